// Writing files: all or nothing, and without holding them in memory.
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { MapError } from "../map-error.js";
import { refuse } from "./checks.js";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  EACCES: "permission to write it is denied",
  EPERM: "permission to write it is denied",
  EROFS: "its file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would be larger than the system allows",
  ENAMETOOLONG: "its name is too long",
};

/** `write` fills a new file beside `path`, which takes its place once it is safely on the disk. */
export async function writeAtomically<T>(
  path: string,
  write: (temporary: string) => T | Promise<T>,
): Promise<T> {
  let temporary: string | undefined;
  try {
    const old = fs.statSync(path, { throwIfNoEntry: false });
    if (old && !old.isFile()) {
      refuse(old.isDirectory() ? "it is a folder, not a file" : "it is not a regular file");
    }
    // A rename would replace a read-only file, and a link in place of the file that it names.
    if (old) fs.accessSync(path, fs.constants.W_OK);
    const target = old ? fs.realpathSync(path) : path;
    const name = join(dirname(target), `.meshpilot-${randomBytes(6).toString("hex")}.tmp`);
    fs.writeFileSync(name, "", { flag: "wx" });
    temporary = name;
    const result = await write(temporary);
    flush(temporary, "r+");
    if (old) fs.chmodSync(temporary, old.mode);
    fs.renameSync(temporary, target);
    flushFolder(dirname(target));
    return result;
  } catch (error) {
    if (temporary) fs.rmSync(temporary, { force: true });
    if (error instanceof MapError) throw error;
    const { code = "", message } = error as NodeJS.ErrnoException;
    refuse(CAUSES[code] ?? message);
  }
}

function flush(path: string, flags: string): void {
  const descriptor = fs.openSync(path, flags);
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function flushFolder(folder: string): void {
  try {
    flush(folder, "r");
  } catch {
    // Windows and some network file systems cannot; the file is whole either way.
  }
}

const BUFFER_BYTES = 1 << 20;

/** Collects small writes into large ones. */
export class Output {
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private used = 0;

  private constructor(private readonly descriptor: number) {}

  static toFile<T>(path: string, write: (output: Output) => T): T {
    const output = new Output(fs.openSync(path, "w"));
    try {
      const result = write(output);
      output.drain();
      return result;
    } finally {
      fs.closeSync(output.descriptor);
    }
  }

  line(text: string): void {
    const mostBytes = 3 * text.length + 1;
    if (mostBytes > BUFFER_BYTES) return this.copy(Buffer.from(`${text}\n`));
    if (this.used + mostBytes > BUFFER_BYTES) this.drain();
    this.used += this.buffer.write(`${text}\n`, this.used);
  }

  copy(bytes: Uint8Array, start = 0, end = bytes.length): void {
    if (this.used + end - start > BUFFER_BYTES) this.drain();
    if (end - start > BUFFER_BYTES) {
      return fs.writeFileSync(this.descriptor, bytes.subarray(start, end));
    }
    // Most pieces are a few bytes, for which a loop beats making a view.
    for (let at = start; at < end; at++) this.buffer[this.used++] = bytes[at]!;
  }

  private drain(): void {
    fs.writeFileSync(this.descriptor, this.buffer.subarray(0, this.used));
    this.used = 0;
  }
}
