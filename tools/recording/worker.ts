import { deserialize } from "node:v8";
import { answerWith } from "../../actors/runtime/worker.js";
import type { Batch, Entry, Receipt } from "./entries.js";
import { RollingFile } from "./rolling-file.js";
import { Scribe } from "./scribe.js";

let rolling: RollingFile | undefined;
let scribe: Scribe | undefined;

answerWith(({ file, limit, items, isLast }: Batch): Receipt => {
  rolling ??= new RollingFile(file, limit);
  scribe ??= new Scribe(rolling, limit);
  for (const { time, entry, map } of items) scribe.write(time, deserialize(entry) as Entry, map);
  if (isLast) rolling.close();
  else rolling.flush();
  return { fault: rolling.fault, oversized: scribe.oversized };
});
