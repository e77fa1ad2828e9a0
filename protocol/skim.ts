// A look at a request that costs far less than decoding it, and tells whether that would be cheap.

/** The longest valid path has about 85,000. */
const MAX_OBJECTS = 100_000;
const MAX_NAME_BYTES = 1024;

export interface Skimmed {
  /** Null where there is none, or none that could be valid. */
  readonly id: string | null;
  readonly op: string | null;
  /** Why the request must not be decoded. */
  readonly fault?: string;
}

/** The bytes after the markers 0xca to 0xd3: the floats and integers. */
const NUMBER_SIZES = [4, 8, 1, 2, 4, 8, 1, 2, 4, 8];

/** Walks over msgpack values without building them. Throws on what is not plain msgpack. */
class Walker {
  at = 0;
  /** Maps, lists, texts and binaries so far. */
  objects = 0;
  /** Where the content of the last value began, if it was a text; else -1. */
  private textStart = -1;

  constructor(private readonly frame: Buffer) {}

  /** Passes one value, but not its children. Returns how many it has; a map has two for each key. */
  enter(): number {
    const marker = this.frame[this.at++];
    this.textStart = -1;
    if (marker === undefined) throw new RangeError("cut off");
    if (marker < 0x80 || marker >= 0xe0 || marker === 0xc0 || marker === 0xc2 || marker === 0xc3) {
      return 0;
    }
    if (marker >= 0xca && marker <= 0xd3) return this.pass(NUMBER_SIZES[marker - 0xca]!);
    this.objects++;
    if (marker < 0x90) return 2 * (marker - 0x80);
    if (marker < 0xa0) return marker - 0x90;
    if (marker < 0xc0) return this.passText(marker - 0xa0);
    if (marker >= 0xde) return 2 * this.size(2 << (marker - 0xde));
    if (marker >= 0xdc) return this.size(2 << (marker - 0xdc));
    if (marker >= 0xd9) return this.passText(this.size(1 << (marker - 0xd9)));
    if (marker >= 0xc4 && marker <= 0xc6) return this.pass(this.size(1 << (marker - 0xc4)));
    // JavaScript's encoders write `undefined` so. Other extensions can make each byte an object.
    if (marker === 0xd4 && this.frame[this.at] === 0) return this.pass(2);
    throw new RangeError("an extension");
  }

  /** Passes one whole value. Returns it if it is a short text. */
  name(): string | null {
    const children = this.enter();
    for (let left = children; left > 0; left--) left += this.enter();
    const isName = children === 0 && this.textStart >= 0;
    return isName && this.at - this.textStart <= MAX_NAME_BYTES
      ? this.frame.toString("utf8", this.textStart, this.at)
      : null;
  }

  private size(bytes: number): number {
    this.at += bytes;
    return this.frame.readUIntBE(this.at - bytes, bytes);
  }

  private pass(bytes: number): 0 {
    this.at += bytes;
    return 0;
  }

  private passText(bytes: number): 0 {
    this.textStart = this.at;
    return this.pass(bytes);
  }
}

/** An envelope has four keys; a few more are tolerated. */
const MAX_ENVELOPE_KEYS = 64;

export function skim(frame: Buffer): Skimmed {
  const nameless = (fault: string): Skimmed => ({ id: null, op: null, fault });
  const walker = new Walker(frame);
  const names: { id: string | null; op: string | null } = { id: null, op: null };
  try {
    const marker = frame[0] ?? 0;
    const keys = marker >> 4 === 8 || marker >> 1 === 0xde >> 1 ? walker.enter() / 2 : Infinity;
    if (keys > MAX_ENVELOPE_KEYS)
      return nameless("A request is a msgpack map {v: 1, id, op, args}.");
    for (let i = 0; i < keys; i++) {
      const [key, value] = [walker.name(), walker.name()];
      if (key === "id" || key === "op") names[key] = value && value.length > 256 ? null : value;
    }
    if (walker.at !== frame.length) throw new RangeError("the wrong length");
  } catch {
    return nameless("The request is not valid msgpack, or uses an extension type.");
  }
  if (walker.objects <= MAX_OBJECTS) return names;
  const fault = `The request has ${walker.objects} maps, lists and texts; the limit is ${MAX_OBJECTS}.`;
  return { ...names, fault };
}
