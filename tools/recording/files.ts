// The files of a recording: `run.mcap` is the newest, and `run.000001.mcap` and on came before it.
import * as fs from "node:fs";
import { dirname, join, parse, resolve } from "node:path";
import { readFileStart } from "../../core/formats/files.js";
import { RecordingError } from "./format.js";
import { labelOf, MAGIC } from "./mcap-reader.js";

/** Exactly, so that a file which a user has named by its date is not taken for one of the row. */
const DIGITS = 6;
/** However small they are: a service that keeps failing makes one at each start. */
const MOST_FILES = 1000;

const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file has the largest size that this system allows",
  EROFS: "the disk is read-only",
  EACCES: "permission to write is denied",
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  ENXIO: "nobody reads from it",
  EPIPE: "nobody reads from it",
};

export const explainWriteError = (error: unknown): string =>
  CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? (error as Error).message;

/**
 * Follows links, and throws a RecordingError for what can only be a mistake. A disk that is full or
 * has failed is none: the robot must start all the same.
 */
export function checkedTarget(file: string): string {
  const refuse = (cause: string): never => {
    throw new RecordingError({ message: `Cannot record to ${file}: ${cause}.` });
  };
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (stats?.isDirectory() || !parse(file).base || file.endsWith("/")) {
      refuse("it is a folder; name a file in it");
    }
    if (stats && !stats.isFile()) return file;
    if (!stats && fs.lstatSync(file, { throwIfNoEntry: false })) {
      return checkedTarget(resolve(fs.realpathSync(dirname(file)), fs.readlinkSync(file)));
    }
    const target = stats ? fs.realpathSync(file) : file;
    fs.accessSync(dirname(target), fs.constants.W_OK);
    if (stats && !mayBeOurs(target)) refuse("it exists, and is not one of meshpilot's recordings");
    return target;
  } catch (error) {
    if (error instanceof RecordingError) throw error;
    const { code = "" } = error as NodeJS.ErrnoException;
    return ["EROFS", "EIO"].includes(code) ? file : refuse(explainWriteError(error));
  }
}

/** A power cut may leave only the first few bytes, or zeros. */
function mayBeOurs(file: string): boolean {
  const start = readFileStart(file, 512);
  if (start.every((byte) => byte === 0)) return true;
  const isMcap = MAGIC.subarray(0, start.length).equals(start.subarray(0, MAGIC.length));
  return isMcap && (start.length < 40 || start.includes("meshpilot"));
}

function numbered(file: string, number: number): string {
  const { dir, name, ext } = parse(file);
  return join(dir, `${name}.${String(number).padStart(DIGITS, "0")}${ext}`);
}

/** The numbered files that go with this one, oldest first. */
function olderFiles(file: string): { path: string; number: number }[] {
  const { dir, name } = parse(file);
  const older = fs.readdirSync(dir || ".").flatMap((other) => {
    const [path, digits] = [join(dir, other), other.slice(name.length + 1).slice(0, DIGITS)];
    const number = Number(digits);
    return /^\d+$/.test(digits) && path === numbered(file, number) ? [{ path, number }] : [];
  });
  return older.sort((a, b) => a.number - b.number);
}

function setAside(file: string): void {
  const older = olderFiles(file);
  let number = (older.at(-1)?.number ?? 0) + 1;
  if (number === 10 ** DIGITS) {
    older.forEach(({ path }, i) => fs.renameSync(path, numbered(file, i)));
    number = older.length;
  }
  fs.renameSync(file, numbered(file, number));
}

function wasCut(file: string, size: number): boolean {
  const descriptor = fs.openSync(file, "r");
  const end = Buffer.alloc(MAGIC.length);
  try {
    fs.readSync(descriptor, end, 0, end.length, Math.max(0, size - end.length));
  } finally {
    fs.closeSync(descriptor);
  }
  return !end.equals(MAGIC);
}

/** Deletes the oldest recordings, but for the last one that a crash has cut. */
function prune(file: string, room: number): void {
  const ours = olderFiles(file)
    .filter(({ path }) => labelOf(path))
    .map(({ path }) => ({ path, size: fs.statSync(path).size }));
  const crash = ours.findLast(({ path, size }) => size <= room && wasCut(path, size));
  let [total, count] = [ours.reduce((sum, { size }) => sum + size, 0), ours.length];
  for (const each of ours) {
    if (each === crash || (total <= room && count < MOST_FILES)) continue;
    fs.rmSync(each.path);
    total -= each.size;
    count--;
  }
}

const pause = (milliseconds: number): unknown =>
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

/** The newest file. Every method blocks, and throws what the file system does. */
export class OpenFile {
  private readonly descriptor: number;
  /** A pipe or a device is only written to. */
  private readonly isRegular: boolean;

  /** `room` is for the older files, in bytes. */
  constructor(
    private readonly file: string,
    room: number,
  ) {
    const { O_WRONLY, O_NONBLOCK } = fs.constants;
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    this.isRegular = stats?.isFile() ?? true;
    if (!this.isRegular) {
      this.descriptor = fs.openSync(file, O_WRONLY | O_NONBLOCK);
      return;
    }
    if (stats?.size === 0) fs.rmSync(file);
    else if (stats) setAside(file);
    prune(file, room);
    this.descriptor = fs.openSync(file, "wx");
    this.syncFolder();
  }

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      try {
        done += fs.writeSync(this.descriptor, bytes, done);
      } catch (error) {
        // A thread that waits here can be ended, whereas one that waits within a write cannot.
        if ((error as NodeJS.ErrnoException).code === "EAGAIN") pause(5);
        else throw error;
      }
    }
  }

  sync(): void {
    if (this.isRegular) fs.fdatasyncSync(this.descriptor);
  }

  /** Does not throw. */
  close(how: "keep" | "delete"): void {
    try {
      fs.closeSync(this.descriptor);
      if (how === "delete" && this.isRegular) fs.rmSync(this.file);
    } catch {
      // Whatever made this fail has made a write or a sync fail before, and that is reported.
    }
  }

  /** So that the file's name survives a power cut too. */
  private syncFolder(): void {
    let folder: number | undefined;
    try {
      fs.fsyncSync((folder = fs.openSync(dirname(this.file), "r")));
    } catch {
      // Not every system can sync a folder.
    }
    if (folder !== undefined) fs.closeSync(folder);
  }
}
