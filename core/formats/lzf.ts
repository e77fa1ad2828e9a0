import { refuse } from "./checks.js";

/** Three bytes can stand for at most 264. */
const MAX_RATIO = 88;

/** Unpacks LZF, as in compressed PCD. `offset` is where `packed` lies in its file. */
export function unpackLzf(packed: Uint8Array, size: number, offset: number): Uint8Array {
  let at = 0;
  const damaged = (): never => refuse(`byte ${offset + at}: its compressed data is damaged`);
  if (size > MAX_RATIO * packed.length) damaged();
  const bytes = new Uint8Array(size);
  let end = 0;
  while (at < packed.length) {
    const control = packed[at++]!;
    if (control < 32) {
      if (at + control >= packed.length || end + control >= size) damaged();
      for (let i = 0; i <= control; i++) bytes[end++] = packed[at++]!;
      continue;
    }
    const length = 2 + (control >> 5) + (control >> 5 === 7 ? (packed[at++] ?? damaged()) : 0);
    const distance = 1 + ((control & 31) << 8) + (packed[at++] ?? damaged());
    if (distance > end || end + length > size) damaged();
    for (let i = 0; i < length; i++, end++) bytes[end] = bytes[end - distance]!;
  }
  return end === size ? bytes : damaged();
}
