import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer, type AddressInfo, type Socket } from "node:net";
import { join } from "node:path";
import { unpack } from "msgpackr";
import { expect, onTestFinished, test } from "vitest";
import { Router } from "zeromq";
import { Driver, isZero } from "../support/driver.js";
import { tempFolder } from "../support/files.js";
import { keyFolder } from "../support/keys.js";
import { testWithPython } from "../support/needs.js";
import { exampleDriver, isMoving, python } from "../support/python.js";
import { eventually, launch, site } from "../support/servers.js";
import { goalAt, stripFile } from "../support/simulation.js";
import { pack } from "../support/wire.js";

const testPython = testWithPython("zmq", "msgpack");
const ANY_PORT = "tcp://127.0.0.1:*";
const PRELUDE = `
import json, sys, threading, time
from meshpilot import *
def say(*values): print(json.dumps(values))
def failure(call):
    try: call()
    except Exception as error: return f"{type(error).__name__}: {error}"
`;

const start = (script: string, ...args: string[]) => python("-c", PRELUDE + script, ...args);

async function said(run: ReturnType<typeof python>) {
  expect(await run.ended).toEqual({ status: 0, stderr: "" });
  return run.lines.map((line) => JSON.parse(line));
}

test("the package has both files, and the driver can be run", () => {
  // In a copy without scripts, since packing would build dist/ anew under the other tests.
  const cwd = tempFolder();
  const { name, version, files: listed } = JSON.parse(readFileSync("package.json", "utf8"));
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ name, version, files: listed }));
  cpSync("tools/python", join(cwd, "tools/python"), { recursive: true });
  const listing = execFileSync("npm", ["pack", "--dry-run", "--json", "--offline"], { cwd });
  const files = JSON.parse(String(listing))[0].files.filter(({ path }) => path.includes("python/"));
  expect(files.map(({ path, mode }) => [path, (mode & 0o100) > 0])).toEqual([
    ["tools/python/example_driver.py", true],
    ["tools/python/meshpilot.py", false],
  ]);
});

testPython("the client plans, drives, listens, cancels and reports bad input", async () => {
  const { rpc, events, serve, client, passing } = site();
  await serve("--map", stripFile()).ready();
  const [, example] = /```python\n(.*?)```/s.exec(readFileSync("docs/python.md", "utf8"))!;
  const documented = python("-c", example!.replace("Client()", `Client("${rpc}", timeout=20)`));
  expect(await documented.ended).toEqual({ status: 0, stderr: "" });
  expect(documented.lines.at(-1)).toContain("SUCCESS");
  expect(Number(documented.lines[1])).toBeGreaterThan(0.5);

  const script = `
import array
client = Client(sys.argv[1], sys.argv[2], timeout=20)
plan = client.get_path({"position": array.array("d", [2, 0, 0])})
say(client.exe_path(plan["path"], client_timeout=2)["name"], next(client.events("pose")))
say(client.move_base(pose(99, 0, 0))["name"], client.move_base(pose(float("nan"), 0, 0))["name"])
say(client.request("fly")["name"], client.exe_path([pose(0.1, 0.1, 0.1, 1)] * 30_000)["name"])
say(client.move_base(pose(5, 0, 0), lambda _: client.cancel())["name"])
say(failure(lambda: client.move_base(pose(5, 0, 0), lambda _: 1 / 0)))
say(failure(lambda: client.request("status", a=object())), failure(Client("nowhere").status))`;
  expect(await said(start(script, rpc, events))).toMatchObject([
    [
      "SUCCESS",
      { topic: "pose", pose: { position: [expect.closeTo(2, 0), expect.closeTo(0, 0), 0] } },
    ],
    ["INVALID_GOAL", "BAD_REQUEST"],
    ["UNKNOWN_OP", "BAD_REQUEST"],
    ["CANCELED"],
    [expect.stringContaining("ZeroDivisionError")],
    [expect.stringContaining("cannot hold"), expect.stringContaining("Cannot connect to nowhere")],
  ]);
  await eventually(async () => (await client.status()).goal).toBeNull();
  expect((await client.status()).pose!.position[0]).toBeLessThan(4);

  const interrupted = start("Client(sys.argv[1], timeout=20).move_base(pose(5.5, 0, 0))", rpc);
  await passing((await client.status()).pose!.position[0] + 0.1);
  interrupted.kill("SIGINT");
  expect((await interrupted.ended).stderr).toContain("KeyboardInterrupt");
  await eventually(async () => (await client.status()).goal).toBeNull();
  expect((await client.status()).pose!.position[0]).toBeLessThan(5.3);
});

testPython("a server that starts later, or anew, runs none of the client's old goals", async () => {
  const { rpc, serve, client, passing } = site();
  const goal = "Client(sys.argv[1], timeout=float(sys.argv[2])).move_base(pose(5, 0, 0))";
  const script = `say(failure(lambda: ${goal})); time.sleep(600)`;
  const early = start(script, rpc, "0.5");
  await eventually(() => early.lines[0]).toContain("ServerUnreachable: No server answers");
  const first = serve("--map", stripFile());
  await first.ready();

  const orphan = start(script, rpc, "60");
  await passing(0.1);
  first.kill("SIGKILL");
  await first.ended;
  const second = serve("--map", stripFile());
  await second.ready();
  await eventually(() => orphan.lines[0]).toContain("has lost the request");
  expect(await client.status()).toMatchObject({ goal: null, pose: { position: [0, 0, 0] } });
  const goals = ({ lines }) => lines.filter(({ message }) => /move_base.*started/.test(message));
  expect([goals(first).length, goals(second).length]).toEqual([1, 0]);
});

/** Passes connections on to a local port, until they are cut. */
async function relayTo(endpoint: string) {
  const sockets = new Set<Socket>();
  const relay = createServer((near) => {
    const far = connect(Number(new URL(endpoint).port), "127.0.0.1");
    for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
    near.pipe(far).pipe(near);
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  const cut = () => sockets.forEach((socket) => socket.destroy());
  onTestFinished(() => void (cut(), relay.close()));
  return { endpoint: `tcp://127.0.0.1:${(relay.address() as AddressInfo).port}`, cut };
}

testPython(
  "with keys, both get in and outlast a broken connection; others are told why not",
  async () => {
    const keys = keyFolder();
    const allow = keys.allow({ wheels: "drive", laptop: "drive", viewer: "watch" });
    const endpoints = ["--rpc", ANY_PORT, "--events", ANY_PORT, "--robot", ANY_PORT];
    const access = ["--key", keys.of("robot").secretFile, "--allow", allow];
    const settings = ["--map", stripFile(), "--set", "tf_timeout=60"];
    const sensor = ["--set", "robot_link.sensors=[{frame: lidar, topic: points, required: true}]"];
    const { rpc, events, robot } = await launch([
      "serve",
      ...endpoints,
      ...access,
      ...settings,
      ...sensor,
    ]).ready();
    const flags = (name: string, server?: string) => {
      const { key, serverKey } = keys.client(name, server);
      return ["--key", key, "--server-key", serverKey];
    };
    for (const wrong of [[], flags("stranger"), flags("viewer"), flags("wheels", "stranger")]) {
      expect(await exampleDriver(robot, ...wrong).ended).toEqual({
        status: 1,
        stderr: expect.stringContaining("refuses this driver"),
      });
    }
    const driver = exampleDriver(robot, ...flags("wheels"), "--cloud", "points");
    await eventually(() => driver.cycles().some(({ heard }) => heard)).toBe(true);

    const relay = await relayTo(rpc);
    const script = `
rpc, events, folder = sys.argv[1:]
def client(name, server="robot"):
    keys = {"key": f"{folder}/{name}.key_secret", "server_key": f"{folder}/{server}.key"}
    return Client(rpc, events, timeout=20, **keys)
say(failure(client("stranger").status), failure(lambda: next(client("stranger").events())))
say(failure(Client(rpc, timeout=20).status), failure(client("laptop", "stranger").status))
say(client("viewer").move_base(pose(1, 0, 0))["name"], next(client("viewer").events("pose"))["topic"])
say(client("laptop").move_base(pose(5, 0, 0))["name"])`;
    const run = start(script, relay.endpoint, events, keys.folder);
    await eventually(() => driver.cycles().some(isMoving)).toBe(true);
    relay.cut();
    expect(await said(run)).toEqual([
      Array(2).fill(expect.stringMatching(/AccessRefused.*allow-list/)),
      Array(2).fill(expect.stringMatching(/AccessRefused.*handshake/)),
      ["FORBIDDEN", "pose"],
      ["SUCCESS"],
    ]);
    driver.kill("SIGTERM");
    expect((await driver.ended).status).toBe(0);
  },
);

testPython("the driver obeys no command that is stale, overtaken or garbled", async () => {
  const server = new Router({ linger: 0 });
  onTestFinished(() => server.close());
  await server.bind(ANY_PORT);
  const driver = exampleDriver(server.lastEndpoint!);
  let [peer, stamp] = [Buffer.alloc(0) as Buffer, 0];
  void (async () => {
    for await (const [from, frame] of server) [peer, stamp] = [from!, unpack(frame!).stamp];
  })();
  await eventually(() => stamp).toBeGreaterThan(0);
  const command = (speed: number, fields = {}) =>
    pack({
      v: 1,
      type: "cmd_vel",
      linear: [speed, 0, 0],
      angular: [0, 0, 0],
      valid_for: 600,
      pose_stamp: stamp,
      ...fields,
    });
  const heard = () => driver.cycles().filter((cycle) => cycle.heard);
  const speedAfter = async (frame: Buffer) => {
    const before = heard().length;
    await server.send([peer, frame]);
    await eventually(() => heard().length).toBeGreaterThan(before);
    return heard().at(-1)!.velocity[0];
  };
  const faults = [
    { pose_stamp: stamp - 1 },
    { pose_stamp: stamp + 600 },
    { valid_for: Infinity },
    { linear: [NaN, 0, 0] },
    { linear: null },
    { v: 2 },
  ];
  for (const frame of [
    ...faults.map((fault) => () => command(2, fault)),
    () => Buffer.from([0xc1]),
  ]) {
    await eventually(() => speedAfter(command(1))).toBe(1);
    expect(await speedAfter(frame())).toBe(0);
  }

  // Of three that wait, it reads only the last.
  const script = `
import zmq
from example_driver import Link
server = zmq.Context.instance().socket(zmq.DEALER)
server.bind("inproc://server")
link = Link("inproc://server", None, None)
for frame in (b"1", b"2", b"3"): server.send(frame)
say(link.newest(20).decode(), link.newest(0))`;
  expect(await said(start(script))).toEqual([["3", null]]);
});

testPython("another driver takes over from the example, and SIGTERM stops its wheels", async () => {
  const { rpc, events, client, passing } = site();
  const robot = `${rpc}-robot`;
  const example = exampleDriver(robot, "--from=-0.5,0,0");
  const endpoints = ["--rpc", rpc, "--events", events, "--robot", robot];
  const server = launch(["serve", ...endpoints, "--map", stripFile(), "--set", "tf_timeout=60"]);
  expect(await server.ready()).toMatchObject({ robot });
  void client.moveBase(goalAt(5)).catch(() => {});
  await passing(0.1);

  const next = new Driver(robot, () => performance.now() / 1000);
  const timer = setInterval(() => void next.report(next.stamp), 50);
  onTestFinished(() => clearInterval(timer));
  example.kill("SIGTERM");
  await eventually(() => next.commands.some((command) => !isZero(command))).toBe(true);
  server.kill("SIGTERM");
  expect(await server.ended).toEqual({ status: 0, stderr: "" });
  await eventually(() => isZero(next.commands.at(-1))).toBe(true);
});
