import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { ScanMapper, type Scan } from "../../core/mapping/scan-mapper.js";
import { inTempFolder, median, printHeader, printRow, timed } from "./measure.js";
import { scanner, SENSORS } from "./scanner.js";
import { PYTHON } from "./scipy.js";
import { alongStreet, street } from "./street.js";

const SCANS = 60;
const BASELINE_EVERY = 12;
/** For memory, the car goes to and fro over this many metres, in so many scans each way. */
const STRETCH = 50;
const SCANS_EACH_WAY = 75;
const RETURNS = 6;

function scipyMilliseconds(folder: string, scans: readonly Scan[]): number {
  const files = scans.map(({ points }, i) => {
    writeFileSync(join(folder, `${i}`), Float32Array.from(points));
    return join(folder, `${i}`);
  });
  return Number(execFileSync(PYTHON, ["tools/bench/scipy_neighbours.py", ...files]));
}

async function benchSpeed(folder: string): Promise<void> {
  const course = alongStreet((time) => 10 * time);
  const scan = scanner(street(SCANS), SENSORS.rings64, course);
  const scans = Array.from({ length: SCANS }, (_, i) => scan(i / 10));
  const points = median(scans.map((each) => each.points.length / 3));
  const columns = ["scipy", "Median", "Over scipy's", "Mean", "Slowest", "Meshing"];
  printHeader(`Mapping ${SCANS} scans of ${points} points, in ms`, "Point times", ...columns);
  for (const isTimed of [true, false]) {
    const mapper = new ScanMapper();
    const [ours, theirs]: [number[], number[]] = [[], []];
    for (const [i, each] of scans.entries()) {
      const [ms, { status }] = await timed(() =>
        mapper.add(isTimed ? each : { ...each, times: undefined }),
      );
      if (status !== "mapped") throw new Error(`Scan ${i} is ${status}.`);
      ours.push(ms);
      if (i % BASELINE_EVERY === 1) theirs.push(scipyMilliseconds(folder, [scans[i - 1]!, each]));
    }
    const [meshing] = await timed(() => mapper.mesh());
    const [usual, baseline] = [median(ours), median(theirs)];
    const mean = ours.reduce((sum, ms) => sum + ms) / SCANS;
    const label = isTimed ? "Used" : "None";
    printRow(label, baseline, usual, usual / baseline, mean, Math.max(...ours), meshing);
  }
}

/** The whole process's. The mapper keeps all that grows in them. */
async function megabytesInBuffers(): Promise<number> {
  setFlagsFromString("--expose-gc");
  (runInNewContext("gc") as () => void)();
  // Buffers are freed in the background.
  await setTimeout(200);
  return process.memoryUsage().arrayBuffers / 1e6;
}

/** `stretchesAfter` is how far along the car is after so many ways. */
async function benchMemory(name: string, stretchesAfter: (ways: number) => number): Promise<void> {
  const course = alongStreet((time) => STRETCH * stretchesAfter((10 * time) / SCANS_EACH_WAY));
  const sensor = { ...SENSORS.rings32, columns: 400, range: 40 };
  const scan = scanner(street(RETURNS * STRETCH), sensor, course);
  const mapper = new ScanMapper();
  for (let ways = 1, i = 0; ways <= RETURNS; ways++) {
    for (; i < ways * SCANS_EACH_WAY; i++) mapper.add(scan(i / 10));
    if (ways % 2 === 1) continue;
    const metres = STRETCH * Math.max(1, stretchesAfter(ways));
    printRow(name, i, metres, mapper.size, await megabytesInBuffers());
  }
}

export async function benchMapping(): Promise<void> {
  printHeader("Memory for mapping", "Drive", "Scans", "Street seen, m", "Voxels", "Buffers, MB");
  await benchMemory("To and fro", (ways) => (1 - Math.cos(Math.PI * ways)) / 2);
  await benchMemory("Onwards", (ways) => ways);
  await inTempFolder(benchSpeed);
}
