// A stored recording: as it is, cut, damaged, and mistaken for other files.
import { execFileSync } from "node:child_process";
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { McapWriter, TempBuffer } from "@mcap/core";
import { expect, test } from "vitest";
import { RecordedCloud, RECORDS } from "../../../tools/recording/format.js";
import { Recording } from "../../../tools/recording/recording.js";
import { replayFile } from "../../../tools/recording/replay.js";
import { fingerprintOf } from "../../../tools/recording/stored-map.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { readIndexed, version1 } from "../../support/recordings.js";

const stored = version1();

function read(file: string) {
  const recording = new Recording(file);
  try {
    const messages = [...recording.messages()];
    return { messages, flaw: recording.flaw, chunks: recording.chunks };
  } finally {
    recording.close();
  }
}

const whole = () => read(tempFile("whole.mcap", stored));

const beginWith = (all, some) =>
  some.every(({ topic, data }, i) => topic === all[i].topic && data.equals(all[i].data));

test("a recording of version 1 opens whole: its messages, its parameters and its map", async () => {
  const file = tempFile("run.mcap", stored);
  const recording = new Recording(file);
  const messages = [...recording.messages()];
  expect(recording.flaw).toBeUndefined();
  expect(messages.length).toBe((await readIndexed(file)).messages.length);
  const on = (topic: string, schema = RECORDS[topic]): any[] =>
    messages.filter((each) => each.topic === topic).map((each) => recording.decode(schema, each));
  expect(on("/controller/task")[0].plan.path.at(-1).position).toEqual([0.2, 0, 0]);
  expect(on("/controller/input").map(({ step }) => step)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  expect(on("/controller/output").at(-1).kind).toBe("arrived");
  expect(on("/controller/costs").at(-1).lethal.length).toBe(15);
  expect(on("/clouds/points", RecordedCloud)).toHaveLength(3);

  const setup = on("/setup").at(-1);
  const config = await recording.configOf(setup);
  expect(config.server.controller_frequency).toBe(5);
  const { mesh } = await recording.mapOf(setup.map, async () => config);
  expect([mesh.vertexCount, fingerprintOf(mesh)]).toEqual([77, setup.map.fingerprint]);
  recording.close();

  // A later controller may well differ, but it must be able to answer each cycle.
  const { exact, isWhole } = await replayFile(file, { warn() {} });
  expect([exact.cycles, isWhole]).toEqual([8, true]);
  expect(exact.first?.replayed.kind).not.toBe("error");
});

test("a file that is cut anywhere gives the messages before the cut, and says so", () => {
  const all = whole();
  const edges = [0, stored.length, ...all.chunks.flatMap((c) => [c.offset, c.offset + c.length])];
  const file = tempFile("cut.mcap", stored);
  let before = all.messages.length;
  const counts = new Set<number>();
  for (let size = stored.length - 1; size > 0; size--) {
    if (size > 200 && size % 1009 !== 0 && edges.every((at) => Math.abs(size - at) > 12)) continue;
    truncateSync(file, size);
    const { messages, flaw } = read(file);
    const isSound = messages.length <= before && beginWith(all.messages, messages);
    if (!isSound || !flaw?.includes("cut short")) expect.fail(`Cut at ${size}: ${flaw}`);
    counts.add((before = messages.length));
  }
  // So a chunk is not lost for being incomplete.
  expect(counts.size).toBeGreaterThan(all.chunks.length + 40);
});

test("the zeros that a power cut leaves of unwritten blocks are not taken for messages", () => {
  const all = whole();
  const file = join(tempFolder(), "zeros.mcap");
  const { offset, length } = all.chunks.at(-1)!;
  for (let written = 4096; written < offset + length; written += 4096) {
    writeFileSync(file, Buffer.concat([stored.subarray(0, written), Buffer.alloc(4096)]));
    const { messages, flaw } = read(file);
    expect(flaw).toBeDefined();
    expect(beginWith(all.messages, messages), `after ${written}`).toBe(true);
  }
});

test("a damaged file is read up to the damage, and the warning says where that is", () => {
  const all = whole();
  const { offset, length } = all.chunks.at(-1)!;
  const head = offset - 49;
  // A message, the chunk's opcode, its length, and the length of the name of its compression.
  for (const at of [offset + length - 3, head, head + 7, head + 40]) {
    const damaged = Buffer.from(stored);
    damaged[at]! ^= 0xff;
    const { messages, flaw } = read(tempFile("damaged.mcap", damaged));
    expect(flaw, `at ${at}`).toMatch(new RegExp(`damaged after byte (${head}|${offset}),`));
    expect(beginWith(all.messages, messages)).toBe(true);
  }
});

async function foreignMcap(options = {}, metadata?: Record<string, string>) {
  const writable = new TempBuffer();
  const writer = new McapWriter({ writable, ...options });
  await writer.start({ library: "other", profile: "" });
  if (metadata) {
    await writer.addMetadata({ name: "meshpilot", metadata: new Map(Object.entries(metadata)) });
  }
  const channel = { topic: "/a", schemaId: 0, messageEncoding: "json", metadata: new Map() };
  const channelId = await writer.registerChannel(channel);
  const data = Buffer.from("{}");
  await writer.addMessage({ channelId, sequence: 0, logTime: 0n, publishTime: 0n, data });
  await writer.end();
  return tempFile("other.mcap", writable.get());
}

test("what is no recording of ours is refused with the cause", async () => {
  const pipe = join(tempFolder(), "pipe");
  execFileSync("mkfifo", [pipe]);
  const compressChunk = (compressedData) => ({ compression: "zstd", compressedData });
  for (const [file, cause] of [
    [join(tempFolder(), "missing.mcap"), /no such file|does not exist/],
    [tempFolder(), /a folder/],
    [pipe, /not a file/],
    [tempFile("empty.mcap", ""), /it is empty/],
    [tempFile("map.ply", "ply\nformat ascii 1.0\n"), /not an MCAP file/],
    [tempFile("run.mcap.gz", gzipSync(stored)), /gunzip/],
    [await foreignMcap(), /meshpilot did not record it/],
    [await foreignMcap({ useChunks: false }), /meshpilot did not record it/],
    [await foreignMcap({}, { format_version: "2" }), /version 2.*use a newer one/],
    [await foreignMcap({ compressChunk }, { format_version: "1" }), /compressed/],
    [await foreignMcap({ useChunks: false }, { format_version: "1" }), /without chunks/],
  ] as const) {
    expect.soft(() => read(file), String(cause)).toThrow(cause);
    expect.soft(() => read(file)).toThrow(`Cannot read the recording ${file}: `);
  }
});
