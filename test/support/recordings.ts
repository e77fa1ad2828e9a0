// Recordings as other programs see them: through the MCAP library's own readers.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { McapIndexedReader, McapStreamReader } from "@mcap/core";
import { openRecorder } from "../../tools/recording/recorder.js";
import { tempFolder } from "./files.js";
import { simulateWith } from "./simulation.js";

/** A short drive past a box. It stands for the files that users have: never record it again. */
export const version1 = () => gunzipSync(readFileSync("test/tools/recording/version-1.mcap.gz"));

const jsonOf = (bytes: Uint8Array) => JSON.parse(Buffer.from(bytes).toString());

/** Goes by the index, as Foxglove does, and so throws unless the file is whole. */
export async function readIndexed(file: string) {
  const bytes = readFileSync(file);
  const reader = await McapIndexedReader.Initialize({
    readable: {
      size: async () => BigInt(bytes.length),
      read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
    },
  });
  const messages: { topic: string; value: any }[] = [];
  for await (const { channelId, data } of reader.readMessages({ validateCrcs: true })) {
    messages.push({ topic: reader.channelsById.get(channelId)!.topic, value: jsonOf(data) });
  }
  const schemas = new Map(
    [...reader.channelsById.values()].map(({ topic, schemaId }) => {
      const { name, data } = reader.schemasById.get(schemaId)!;
      return [topic, { name, schema: jsonOf(data) }];
    }),
  );
  const on = (topic: string) =>
    messages.filter((each) => each.topic === topic).map(({ value }) => value);
  return { reader, messages, schemas, on };
}

/** Reads from the start, as far as the records are whole. */
export function readStreamed(file: string) {
  const reader = new McapStreamReader();
  reader.append(readFileSync(file));
  let messages = 0;
  for (let record; (record = reader.nextRecord());) messages += Number(record.type === "Message");
  return { messages, isWhole: reader.done() };
}

/** By name, which for one recording's files is oldest first. */
export const filesIn = (folder: string) =>
  readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));

export const bytesIn = (folder: string) =>
  filesIn(folder).reduce((sum, file) => sum + statSync(file).size, 0);

/** A simulation that records to a folder of its own. The file is whole after `shutDown`. */
export async function simulateRecorded(map: string, set: string[] = [], limit = 1e9) {
  const folder = tempFolder();
  const file = join(folder, "run.mcap");
  const run = await simulateWith({ map, set }, (system) => openRecorder({ file, limit }, system));
  return { ...run, folder, file };
}
