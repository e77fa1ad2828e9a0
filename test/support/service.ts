// A stand-in for the socket on which systemd hears from a service.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { tempFolder } from "./files.js";
import { PYTHON, testNeeding } from "./needs.js";

/** Node has no datagram sockets for files. */
const LISTENER = `
import json, os, socket, struct, sys
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
listener.bind(sys.argv[1])
os.chmod(sys.argv[1], 0o777)
print(flush=True)
while True:
    data, [(_, _, sender)], _, _ = listener.recvmsg(65536, 64)
    fields = dict(line.split("=", 1) for line in data.decode().split("\\n"))
    print(json.dumps({**fields, "pid": struct.unpack("3i", sender)[0]}), flush=True)
`;

/** `notices` grows as they come. Each has its fields, and the sender's `pid`. */
export async function notifySocket(folder = tempFolder()) {
  const path = join(folder, "notify");
  const child = spawn(PYTHON, ["-c", LISTENER, path], { stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill());
  const notices: Record<string, any>[] = [];
  const lines = createInterface(child.stdout);
  lines.on("line", (line) => line && notices.push(JSON.parse(line)));
  await once(lines, "line");
  const count = (field: string) => notices.filter((notice) => field in notice).length;
  return { path, notices, count };
}

/** A module whose supervisor `idle` does `fault` in the control worker once it has taken the file `trigger`. */
export const faultyModule = (trigger: string, fault: string) => `
  import { existsSync, rmSync } from "node:fs";
  setInterval(() => { if (existsSync(${JSON.stringify(trigger)})) { rmSync(${JSON.stringify(trigger)}); ${fault} } }, 10).unref();
  export default [{ kind: "supervisor", type: "idle", create: () => () => {} }];`;

export const HANG = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)";

export const testWithSystemd = testNeeding(() =>
  spawnSync("systemd-analyze", ["--version"]).status === 0
    ? undefined
    : "systemd-analyze is missing; install systemd.",
);

/** For `notifySocket`. Where systemd is, its library is too. */
export const testWithNotify = testNeeding(() =>
  [PYTHON, "systemd-analyze"].every((program) => spawnSync(program, ["--version"]).status === 0)
    ? undefined
    : `${PYTHON} or systemd is missing.`,
);
