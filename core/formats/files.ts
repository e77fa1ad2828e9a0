import { closeSync, openSync, readFileSync, readSync, statSync } from "node:fs";
import { refuse } from "./checks.js";

const PIECE_BYTES = 1 << 22;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EACCES: "permission to read it is denied",
};

/** Why a file could not be read, in words, to follow its name in a message. */
export function explainFileError(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? message;
}

/** Runs `access`, and turns a failure of the file system into a MapError. */
export function orRefuse<T>(access: () => T, place = ""): T {
  try {
    return access();
  } catch (error) {
    refuse(place + explainFileError(error));
  }
}

export function readFileUpTo(path: string, maxBytes: number): Buffer {
  const stats = statSync(path);
  if (stats.isDirectory()) throw new Error("it is a folder, not a file");
  if (stats.size > maxBytes)
    throw new Error(`it has ${stats.size} bytes; the limit is ${maxBytes}`);
  return readFileSync(path);
}

export function readFileStart(path: string, count: number): Buffer {
  const stats = statSync(path);
  if (stats.isDirectory()) throw new Error("it is a folder, not a file");
  if (!stats.isFile()) throw new Error("it is not a regular file");
  const descriptor = openSync(path, "r");
  try {
    const start = Buffer.alloc(count);
    return start.subarray(0, readSync(descriptor, start));
  } finally {
    closeSync(descriptor);
  }
}

/** Drops a byte-order mark and re-encodes UTF-16, as Windows tools write it. Other bytes pass. */
export function toUtf8(bytes: Buffer): Buffer {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return bytes.subarray(3);
  // Without a mark, UTF-16 shows in the zero byte of the first character.
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  if (!littleEndian && !bigEndian) return bytes;
  const pieces = decodeInPieces(bytes, littleEndian ? "utf-16le" : "utf-16be");
  return Buffer.concat(Array.from(pieces, (text) => Buffer.from(text)));
}

/** Without the padding or DOS end-of-file mark that XML and JSON do not allow. */
export const trimEnd = (text: Buffer): Buffer =>
  text.subarray(0, text.findLastIndex((byte) => byte > 0x20) + 1);

/** A large file does not fit in one string. */
export function* decodeInPieces(bytes: Buffer, encoding: string): Generator<string> {
  const decoder = new TextDecoder(encoding);
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    const end = at + PIECE_BYTES;
    yield decoder.decode(bytes.subarray(at, end), { stream: end < bytes.length });
  }
}

export const readTextFile = (path: string, maxBytes: number): string =>
  toUtf8(readFileUpTo(path, maxBytes)).toString("utf8");
