// The numbers of a PLY file, one after another, in either encoding.
import { quote, refuse } from "../checks.js";
import type { Reading } from "../geometry.js";
import { readScalar, viewOf, type Scalar } from "../scalars.js";
import { TextScanner } from "../text-scanner.js";
import { TYPE_NAMES, type PlyHeader } from "./header.js";

export interface Body {
  readonly offset: number;
  /** Set by a `next` that found the end of the file, and gave 0. */
  readonly isCutOff: boolean;
  next(type: Scalar): number;
  /** The fewest bytes that a number of this type can take. */
  leastBytes(type: Scalar): number;
  endRow(): void;
  endFile(reading: Reading): void;
  fail(problem: string): never;
}

export const openBody = (bytes: Buffer, { encoding, bodyOffset }: PlyHeader): Body =>
  encoding === "ascii"
    ? new TextBody(bytes, bodyOffset)
    : new BinaryBody(bytes, bodyOffset, encoding === "binary_little_endian");

class BinaryBody implements Body {
  isCutOff = false;
  private readonly view: DataView;
  private readonly size: number;

  constructor(
    private readonly bytes: Buffer,
    public offset: number,
    private readonly littleEndian: boolean,
  ) {
    this.view = viewOf(bytes);
    this.size = bytes.length;
  }

  next(type: Scalar): number {
    const at = this.offset;
    if (at + type.bytes > this.size) {
      this.isCutOff = true;
      return 0;
    }
    this.offset = at + type.bytes;
    return readScalar(this.view, at, type, this.littleEndian);
  }

  leastBytes(type: Scalar): number {
    return type.bytes;
  }

  endRow(): void {}

  endFile(): void {
    const isPadding = (byte: number): boolean => "\0\r\n \x1a".includes(String.fromCharCode(byte));
    if (this.bytes.subarray(this.offset).every(isPadding)) return;
    this.fail(`${this.size - this.offset} bytes follow the last row that the header promises`);
  }

  fail(problem: string): never {
    refuse(`byte ${this.offset}: ${problem}`);
  }
}

class TextBody extends TextScanner implements Body {
  isCutOff = false;

  constructor(bytes: Buffer, offset: number) {
    super(bytes);
    this.offset = offset;
  }

  next(type: Scalar): number {
    this.isCutOff = !this.more();
    if (this.isCutOff) return 0;
    const value = this.number();
    // Stored in an array of that type, it would silently become another number.
    if (!type.holds(value)) {
      this.fail(`${value} stands where the header promises the type ${TYPE_NAMES[type.code][0]}`);
    }
    return value;
  }

  leastBytes(): number {
    return 1;
  }

  endRow(): void {
    if (this.moreOnLine()) this.fail("this row, or the one before, does not match the header");
  }

  endFile({ warnings }: Reading): void {
    if (this.more())
      this.fail(`${quote(this.word())} follows the last row that the header promises`);
    this.warnIfEndsInNumber(warnings);
  }
}
