// `serve --sim` in a process of its own, in real time.
import { execFile } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { isStandstill } from "../../protocol/geometry.js";
import { meshpilot } from "../support/cli.js";
import { PYTHON, testWithPython } from "../support/needs.js";
import { eventually, launch, site } from "../support/servers.js";
import { at, goalAt, yardFile } from "../support/simulation.js";
import { wire } from "../support/wire.js";

const run = promisify(execFile);
const ANY_PORT = "tcp://127.0.0.1:*";

async function serving(...flags: string[]) {
  const place = site();
  const server = place.serve("--map", yardFile(), ...flags);
  await server.ready();
  return { ...place, server };
}

test("goto drives, status tells of it, and cancel or Ctrl-C ends it", async () => {
  const { rpc, passing, client, server } = await serving();
  const ask = (...words: string[]) => meshpilot(...words, "--rpc", rpc);
  expect(await ask("goto", "0.5,0,0")).toMatchObject({ status: 0, stderr: "" });
  expect(await ask("goto", "-50,0,0", "--json")).toMatchObject({
    status: 1,
    json: [{ outcome: 53 }],
  });
  expect((await ask("goto", "1,0,0", "--planner", "none")).status).toBe(2);

  const cancelled = launch(["goto", "11,0,0", "--rpc", rpc]);
  await passing(0.7);
  expect((await ask("status")).stdout).toMatch(/moving\n.*move_base to .*11/);
  expect((await ask("cancel", "--json")).json[0].canceled).toHaveLength(1);
  expect((await cancelled.ended).status).toBe(1);
  expect(cancelled.lines).toMatchObject([{ outcome: 11, name: "CANCELED" }]);

  const interrupted = launch(["goto", "11,0,0", "--rpc", rpc]);
  await eventually(async () => (await client.status()).goal).not.toBeNull();
  interrupted.kill("SIGINT");
  await interrupted.ended;
  expect(interrupted.lines).toMatchObject([{ outcome: 11 }]);
  await eventually(() => client.status()).toMatchObject({ moving: false, goal: null });
  expect(server.lines.filter(({ message }) => /ended/.test(message))).toHaveLength(4);
});

test("the built package starts a server and drives it, and lets the process end", async () => {
  const script = `
    import { startServer } from "meshpilot";
    import { connect } from "meshpilot/client";
    const endpoints = { rpc: "${ANY_PORT}", events: "${ANY_PORT}" };
    const map = ${JSON.stringify(yardFile())};
    const refusal = await startServer({ ...endpoints, sim: {}, map: map + ".gone" }).catch((e) => e);
    const server = await startServer({ ...endpoints, sim: { from: [1, 0, 0] }, map });
    const client = connect(server);
    const stop = new AbortController();
    const onFeedback = ({ dist_to_goal }) => dist_to_goal < 8.8 && stop.abort();
    const target_pose = { position: [10, 0, 0] };
    const aborted = await client.moveBase({ target_pose }, { signal: stop.signal, onFeedback });
    const open = client.moveBase({ target_pose });
    let event;
    for await (event of client.events(["cmd_vel"])) if (event.linear[0] > 0) break;
    await server.stop();
    const outcomes = [aborted.outcome, (await open).outcome];
    client.close();
    console.log(JSON.stringify({ refusal: refusal.message, outcomes, event }));`;
  const flags = ["--input-type=module", "--eval", script];
  const { stdout, stderr } = await run(process.execPath, flags, { timeout: 60_000 });
  expect(stderr).toBe("");
  expect(JSON.parse(stdout)).toMatchObject({
    refusal: expect.stringContaining("yard.ply.gone"),
    outcomes: [11, 118],
    event: { v: 1, topic: "cmd_vel", valid_for: 0.25 },
  });
});

testWithPython("zmq", "msgpack")("a plain Python client plans, drives and listens", async () => {
  const endpoints = ["--rpc", ANY_PORT, "--events", ANY_PORT];
  const { rpc, events } = await launch(["serve", "--sim", ...endpoints]).ready();
  const { stdout } = await run(PYTHON, ["test/support/plain-client.py", rpc, events]);
  const number = expect.any(Number);
  const pose = { position: [number, number, number], orientation: Array(4).fill(number) };
  const progress = { v: 1, outcome: 0, dist_to_goal: number, angle_to_goal: number };
  expect(JSON.parse(stdout)).toMatchObject({
    result: { ...progress, kind: "result", name: "SUCCESS", final_pose: pose },
    feedback: { ...progress, current_pose: pose, last_cmd_vel: { linear: pose.position } },
    pose: { v: 1, seq: number, stamp: number, pose },
  });
});

test("SIGTERM in mid-drive stops the wheels, gives 118 and exits with 0", async () => {
  const { client, server, passing, record } = await serving();
  const commands = record("cmd_vel");
  const goal = client.moveBase(goalAt(11));
  await passing(0.2);
  server.kill("SIGTERM");
  expect((await goal).outcome).toBe(118);
  expect(await server.ended).toEqual({ status: 0, stderr: "" });
  await eventually(() => isStandstill(commands.at(-1)!)).toBe(true);
});

test("commands expire on time even while the whole process is held up", async () => {
  const { client, server, passing, record } = await serving();
  const truth = record("truth");
  const goal = client.moveBase(goalAt(3));
  await passing(0.7);
  server.kill("SIGSTOP");
  await sleep(2000);
  server.kill("SIGCONT");
  expect((await goal).outcome).toBe(0);
  const xs = truth.map(({ pose }) => pose.position[0]);
  expect(Math.max(...xs.slice(1).map((x, i) => x - xs[i]!))).toBeLessThan(0.6);
});

test("a flood of requests takes turns with the control loop, and each is answered", async () => {
  const { client, rpc, passing } = await serving("--set", "planner_patience=0");
  const { send, receive } = wire(rpc);
  await send("goal", "move_base", goalAt(11));
  await passing(0.1);
  const slowToRead = { path: [...Array(8000).fill(at(0)), "no pose"] };
  for (let i = 0; i < 40; i++) await send(`${i}`, "exe_path", slowToRead);
  let order = "";
  while (order.replaceAll("f", "").length < 40) order += (await receive()).kind[0];
  expect(order).toMatch(/r+f+r+f+r/);

  const plans = Array.from({ length: 250 }, () => client.getPath(goalAt(1)));
  expect(new Set((await Promise.all(plans)).map(({ outcome }) => outcome))).toEqual(new Set([0]));
});

test("a second server on the same endpoint is refused, and the first goes on", async () => {
  const { serve, client } = await serving();
  expect(await serve().ended).toEqual({ status: 2, stderr: expect.stringMatching(/in use/) });
  expect((await client.status()).ready).toBe(true);
});

test("an endpoint that is not a loopback address needs --insecure", async () => {
  // A name for an interface could be any interface; this one is the loopback's.
  const endpoint = `tcp://${process.platform === "darwin" ? "lo0" : "lo"}:*`;
  const { serve, rpc, events } = site();
  const refusal = { status: 2, stderr: expect.stringMatching(/--insecure/) };
  const linked = launch(["serve", "--rpc", rpc, "--events", events, "--robot", endpoint]);
  expect(await linked.ended).toEqual(refusal);
  expect(await serve("--events", endpoint).ended).toEqual(refusal);
  await serve("--events", endpoint, "--insecure").ready();
});
