// The files of a recording, without a server.
import { existsSync, lstatSync, readFileSync, renameSync, statSync } from "node:fs";
import { symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkedTarget } from "../../../tools/recording/files.js";
import { toJson } from "../../../tools/recording/json.js";
import { labelOf } from "../../../tools/recording/mcap-reader.js";
import { messageOn } from "../../../tools/recording/mcap-writer.js";
import { RollingFile } from "../../../tools/recording/rolling-file.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { bytesIn, filesIn, readIndexed, readStreamed } from "../../support/recordings.js";

const LIMIT = 1e6;

const note = (topic: string, n: number, bytes = 0) =>
  messageOn(
    { topic, name: topic, shape: { type: "object", properties: {} } },
    { n, padding: "x".repeat(bytes) },
  );

/** One run of a process, with `count` messages of 10 kB. */
function record(file: string, count: number, afterEach = () => {}) {
  const rolling = new RollingFile(file, LIMIT);
  rolling.keep(0, "setup", [note("/setup", count)]);
  for (let n = 0; n < count; n++) {
    rolling.add(n, [note("/data", n, 10_000)]);
    rolling.flush();
    afterEach();
  }
  rolling.close();
  expect(rolling.fault).toBeUndefined();
}

const namesIn = (folder: string) => filesIn(folder).map((file) => basename(file));

/** Files in memory, on a disk with `free` bytes left. */
function fakeDisk() {
  const disk = { free: Infinity, now: 0, syncs: 0, files: [] as { size: number }[] };
  const open = () => {
    const file = { size: 0 };
    disk.files.push(file);
    return {
      write({ length }: Uint8Array) {
        if (length > disk.free) throw Object.assign(new Error(), { code: "ENOSPC" });
        disk.free -= length;
        file.size += length;
      },
      sync: () => disk.syncs++,
      close: (how: string) => how === "delete" && disk.files.pop(),
    };
  };
  return { disk, rolling: new RollingFile("", LIMIT, open, () => disk.now) };
}

test("the files never exceed the limit, each stands alone, and together they have no gap", async () => {
  const folder = tempFolder();
  record(join(folder, "run.mcap"), 130, () => expect(bytesIn(folder)).toBeLessThanOrEqual(LIMIT));
  expect(namesIn(folder)).toEqual([3, 4, 5].map((n) => `run.00000${n}.mcap`).concat("run.mcap"));
  const numbers: number[] = [];
  for (const file of filesIn(folder)) {
    const { messages, on } = await readIndexed(file);
    expect(messages[0]!.topic).toBe("/setup");
    numbers.push(...on("/data").map(({ n }) => n));
  }
  expect(numbers).toEqual(numbers.map((_, i) => 130 - numbers.length + i));
});

test("no file exceeds its quarter, whatever comes, and 3 % of the limit always passes", () => {
  const step = fc.record({
    isKept: fc.boolean(),
    topic: fc.nat(80),
    bytes: fc.oneof(fc.nat(300), fc.nat(40_000), fc.nat(200_000)),
    flushes: fc.boolean(),
  });
  const steps = fc.array(step, { minLength: 150, maxLength: 200 });
  const property = fc.property(steps, (all) => {
    const { disk, rolling } = fakeDisk();
    for (const { isKept, topic, bytes, flushes } of all) {
      const pieces = [note(`/${topic}`, 0, bytes)];
      if (isKept) rolling.keep(0, String(topic), pieces);
      else expect(rolling.add(0, pieces) || bytes > 0.03 * LIMIT).toBe(true);
      if (flushes) rolling.flush();
    }
    rolling.close();
    expect(Math.max(...disk.files.map(({ size }) => size))).toBeLessThanOrEqual(LIMIT / 4);
  });
  fc.assert(property, { seed: 1, numRuns: 4, endOnFailure: true });
});

test("a full disk ends the file; a new one is tried every 10 s, and leaves no stump", () => {
  const { disk, rolling } = fakeDisk();
  const runUntil = (seconds: number) => {
    for (; disk.now < 1000 * seconds; disk.now += 250) {
      rolling.add(0, [note("/data", 0, 100)]);
      rolling.flush();
    }
    return [disk.files.length, rolling.fault];
  };
  rolling.keep(0, "setup", [note("/setup", 0, 1000)]);
  expect([...runUntil(5), disk.syncs]).toEqual([1, undefined, 5]);
  disk.free = 150;
  expect(runUntil(26)).toEqual([1, "the disk is full"]);
  disk.free = Infinity;
  expect(runUntil(35)).toEqual([1, "the disk is full"]);
  expect(runUntil(35.25)).toEqual([2, undefined]);
  expect(disk.files[1]!.size).toBeGreaterThan(1000);
});

test("only our own numbered files are deleted, and not the last that was cut", () => {
  const folder = tempFolder();
  const file = join(folder, "run.mcap");
  for (const name of ["run.20260314.mcap", "run.kept.mcap"]) {
    record(file, 1);
    renameSync(file, join(folder, name));
  }
  writeFileSync(join(folder, "run.000001.mcap"), "Somebody's notes.");
  for (const _crash of [1, 2]) {
    record(file, 5);
    truncateSync(file, 30_000);
  }
  record(file, 130);
  expect(namesIn(folder)).toEqual(
    ["000001.", "000003.", "000007.", "000008.", "20260314.", "kept.", ""].map(
      (part) => `run.${part}mcap`,
    ),
  );
  expect(readStreamed(join(folder, "run.000003.mcap")).isWhole).toBe(false);
});

test("when the numbers run out they begin again, in the same order", () => {
  const folder = tempFolder();
  const file = join(folder, "run.mcap");
  record(file, 0);
  renameSync(file, join(folder, "run.999998.mcap"));
  const runs = [labelOf(join(folder, "run.999998.mcap"))];
  for (let start = 0; start < 3; start++) {
    record(file, 0);
    runs.push(labelOf(file));
  }
  expect(namesIn(folder).slice(0, 3)).toEqual([0, 1, 2].map((n) => `run.00000${n}.mcap`));
  expect(filesIn(folder).map((each) => labelOf(each))).toEqual(runs);
});

test("a link is followed, also to a file that is not there yet", () => {
  const folder = tempFolder();
  const link = join(folder, "latest");
  symlinkSync("run.mcap", link);
  record(checkedTarget(link), 1);
  record(checkedTarget(link), 1);
  expect(namesIn(folder)).toEqual(["latest", "run.000001.mcap", "run.mcap"]);
  expect(lstatSync(link).isSymbolicLink() && statSync(link).isFile()).toBe(true);
});

test("a target that can only be a mistake is refused, and what a power cut left is not", () => {
  const map = tempFile("map.ply", "ply\n");
  const missing = join(tempFolder(), "missing", "run.mcap");
  expect(() => checkedTarget(map)).toThrow(/not one of meshpilot's recordings/);
  expect(() => checkedTarget(missing)).toThrow(/its folder does not exist/);
  expect(() => checkedTarget(join(map, "run.mcap"))).toThrow(/its folder does not exist/);
  expect(() => checkedTarget(tempFolder())).toThrow(/it is a folder/);
  expect([readFileSync(map, "utf8"), existsSync(missing)]).toEqual(["ply\n", false]);
  for (const left of [Buffer.alloc(0), Buffer.alloc(4096), Buffer.from("\x89MCA", "latin1")]) {
    const file = checkedTarget(tempFile("run.mcap", left));
    record(file, 1);
    expect(readStreamed(file)).toEqual({ messages: 2, isWhole: true });
  }
});

test("JSON keeps each number exactly, and leaves out bytes that are too many", () => {
  const numbers = [-0, 0.1 + 0.2, 5e-324, 1.7976931348623157e308];
  expect(JSON.parse(toJson({ numbers }))).toEqual({ numbers });
  const bytes = { few: Buffer.from("ab"), many: Buffer.alloc(3) };
  expect(toJson(bytes, 2)).toBe('{"few":"YWI="}');
});
