import { crc32, deflateSync } from "node:zlib";

const SIGNATURE = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]);
/** 8 bits a channel, red, green and blue; deflated, filtered by row, not interlaced. */
const PIXEL_FORMAT = [8, 2, 0, 0, 0];
/** The filter that stores each byte as its difference from the pixel to the left. */
const SUB = 1;

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, data: Buffer): Buffer {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([uint32(data.length), body, uint32(crc32(body))]);
}

/** `pixels` holds red, green and blue, row by row from the top. */
export function encodePng(width: number, height: number, pixels: Uint8ClampedArray): Buffer {
  const stride = 3 * width;
  const rows = Buffer.alloc(height * (1 + stride));
  for (let y = 0, to = 0; y < height; y++) {
    rows[to++] = SUB;
    for (let i = 0, from = y * stride; i < stride; i++, from++) {
      rows[to++] = pixels[from]! - (i < 3 ? 0 : pixels[from - 3]!);
    }
  }
  return Buffer.concat([
    SIGNATURE,
    chunk("IHDR", Buffer.concat([uint32(width), uint32(height), Buffer.from(PIXEL_FORMAT)])),
    chunk("IDAT", deflateSync(rows)),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}
