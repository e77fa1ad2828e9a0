const MAX_TEXT_BYTES = 65_535;
const TIMESTAMP = 0xff;

/**
 * Whether a frame is one msgpack value that is quick to decode: it has few values in it, no long
 * text, and no extension but timestamps. This reads only the headers. Decoding a megabyte of empty
 * maps would hold up the thread, and every stop, for half a second.
 */
export function isPlain(frame: Buffer, maxValues: number): boolean {
  let at = 0;
  /** Infinite where the frame ends too soon. */
  const readSize = (bytes: number): number =>
    (at += bytes) <= frame.length ? frame.readUIntBE(at - bytes, bytes) : Infinity;
  const skip = (bytes: number): void => void (at += bytes);

  for (let read = 0, expected = 1; read < expected; read++) {
    const tag = frame[at++];
    if (tag === undefined || expected > maxValues) return false;
    if (tag < 0x80 || tag >= 0xe0 || tag === 0xc0 || tag === 0xc2 || tag === 0xc3) continue;
    if (tag < 0x90) expected += 2 * (tag & 15);
    else if (tag < 0xa0) expected += tag & 15;
    else if (tag < 0xc0) skip(tag & 31);
    else if (tag >= 0xc4 && tag <= 0xc6) skip(readSize(1 << (tag - 0xc4)));
    else if (tag === 0xca || tag === 0xcb) skip(4 << (tag - 0xca));
    else if (tag >= 0xcc && tag <= 0xd3) skip(1 << (tag & 3));
    else if (tag === 0xdc || tag === 0xdd) expected += readSize(2 << (tag - 0xdc));
    else if (tag >= 0xde) expected += 2 * readSize(2 << (tag - 0xde));
    else if (tag >= 0xd9) {
      const size = readSize(1 << (tag - 0xd9));
      if (size > MAX_TEXT_BYTES) return false;
      skip(size);
    } else if ((tag === 0xd6 || tag === 0xd7) && frame[at] === TIMESTAMP) {
      skip(1 + (4 << (tag - 0xd6)));
    } else return false;
  }
  return at === frame.length;
}
