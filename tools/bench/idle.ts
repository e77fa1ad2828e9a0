// What a server costs while its robot stands and waits for a goal.
import { spawn } from "node:child_process";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Dealer } from "zeromq";
import type { Vec3 } from "../../core/geometry/vec3.js";
import { encode } from "../../protocol/codec.js";
import { inTempFolder, megabytesOf, printHeader, printRow } from "./measure.js";
import { startServer } from "./server.js";

const ORIGIN: Vec3 = [0, 0, 0];
const POSE_PERIOD_MS = 50;
/** In seconds. In the first, the memory of loading is given back and the code is compiled. */
const [SETTLING, MEASURING] = [60, 60];
/** Linux gives CPU times in these, whatever its own tick. */
const TICKS_PER_SECOND = 100;

interface Subject {
  readonly name: string;
  readonly pid: number;
  stop(): unknown;
}

/** Of all its threads, in the program and in the kernel. */
function cpuSecondsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)!.split(" ");
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

function bareNode(): Subject {
  const child = spawn(process.execPath, ["--eval", `setInterval(() => {}, ${POSE_PERIOD_MS})`]);
  return { name: "Bare Node, with a timer at 20 Hz", pid: child.pid!, stop: () => child.kill() };
}

function standingDriver(endpoint: string): () => void {
  const link = new Dealer({ linger: 0, sendTimeout: 0 });
  link.connect(endpoint);
  const pose = { position: ORIGIN, orientation: [0, 0, 0, 1] };
  const timer = setInterval(() => {
    link.send(encode({ type: "pose", stamp: performance.now() / 1000, pose })).catch(() => {});
  }, POSE_PERIOD_MS);
  return () => {
    clearInterval(timer);
    link.close();
  };
}

/** With a working file, as the systemd unit has. */
async function idleServer(
  parent: string,
  map: string,
  robot: "No driver" | "A driver's poses at 20 Hz" | "The simulated robot",
): Promise<Subject> {
  const folder = join(parent, robot);
  mkdirSync(folder);
  const from = robot === "The simulated robot" ? ORIGIN : undefined;
  const flags = ["--set", `mesh_map.mesh_working_file=${JSON.stringify(join(folder, "map.h5"))}`];
  const server = await startServer(folder, map, from, flags);
  while (!(await server.client.status()).prepared) await sleep(200);
  const stopDriver =
    robot === "A driver's poses at 20 Hz" && standingDriver(`ipc://${join(folder, "robot")}`);
  return {
    name: robot,
    pid: server.pid,
    async stop() {
      const { pose } = await server.client.status();
      if (stopDriver) stopDriver();
      await server.stop();
      if (!pose && robot !== "No driver") throw new Error(`${robot}: the server had no pose.`);
    },
  };
}

export async function benchIdle(): Promise<void> {
  const data = resolve(process.env.MESHPILOT_TEST_DATA ?? "../shared/data");
  const map = join(data, "maps", "parking_garage.ply");
  if (!existsSync(map)) return console.error(`There is no ${map}; set MESHPILOT_TEST_DATA.`);
  printHeader(
    "Idle on parking_garage.ply, all at the same time",
    "Process",
    "% of a core",
    "Over bare Node",
    "MB",
    "Over bare Node",
    "Peak while loading, MB",
  );
  await inTempFolder(async (folder) => {
    const subjects = [bareNode()];
    try {
      subjects.push(await idleServer(folder, map, "No driver"));
      subjects.push(await idleServer(folder, map, "A driver's poses at 20 Hz"));
      subjects.push(await idleServer(folder, map, "The simulated robot"));
      await sleep(1000 * SETTLING);
      const [began, before] = [performance.now(), subjects.map(({ pid }) => cpuSecondsOf(pid))];
      await sleep(1000 * MEASURING);
      const seconds = (performance.now() - began) / 1000;
      const loads = subjects.map(({ pid }, i) => (cpuSecondsOf(pid) - before[i]!) / seconds);
      const sizes = subjects.map(({ pid }) => megabytesOf(pid, "VmRSS"));
      for (const [i, { name, pid }] of subjects.entries()) {
        const [load, size, peak] = [loads[i]!, sizes[i]!, megabytesOf(pid, "VmHWM")];
        printRow(name, 100 * load, load / loads[0]!, size, size / sizes[0]!, peak);
      }
    } finally {
      await Promise.all(subjects.map((subject) => subject.stop()));
    }
  });
}
