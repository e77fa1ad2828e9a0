import { crc32, inflateSync } from "node:zlib";
import { expect } from "vitest";

/** Reads 8-bit RGB with the filters None and Sub, and checks each chunk's checksum. */
export function readPng(file: Buffer) {
  expect(file.toString("latin1", 0, 8)).toBe("\x89PNG\r\n\x1a\n");
  const chunks = new Map<string, Buffer>();
  for (let at = 8; at < file.length;) {
    const end = at + 8 + file.readUInt32BE(at);
    expect(file.readUInt32BE(end)).toBe(crc32(file.subarray(at + 4, end)));
    chunks.set(file.toString("latin1", at + 4, at + 8), file.subarray(at + 8, end));
    at = end + 4;
  }
  expect([...chunks.keys()]).toEqual(["IHDR", "IDAT", "IEND"]);
  const [width, height] = [0, 4].map((at) => chunks.get("IHDR")!.readUInt32BE(at)) as number[];
  const rows = inflateSync(chunks.get("IDAT")!);
  const stride = 3 * width! + 1;
  expect(rows.length).toBe(height! * stride);
  for (let row = 0; row < rows.length; row += stride) {
    for (let i = row + 4; rows[row] === 1 && i < row + stride; i++) rows[i]! += rows[i - 3]!;
  }
  return {
    width,
    height,
    /** The pixels between two rows that have just this colour. */
    find([red, green, blue]: readonly number[], top = 0, bottom = height!) {
      const found: [number, number][] = [];
      for (let y = top; y < bottom; y++) {
        for (let x = 0, at = y * stride + 1; x < width!; x++, at += 3) {
          if (rows[at] === red && rows[at + 1] === green && rows[at + 2] === blue)
            found.push([x, y]);
        }
      }
      return found;
    },
  };
}
