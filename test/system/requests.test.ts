// The request socket, as a client in any language meets it.
import { expect, test } from "vitest";
import { Dealer, Request } from "zeromq";
import { at, goalAt, PAUSE, simulate } from "../support/simulation.js";
import { pack, wire } from "../support/wire.js";

test("bad requests get their code and a reason, and the drive goes on", async () => {
  const run = await simulate(...PAUSE);
  const goal = run.client.moveBase(goalAt(5));
  await run.advance(1);
  const { socket, result, ask } = wire(run.system.rpc);

  const status = { v: 1, id: "a", op: "status" };
  const unreadable: [Buffer[], string | null, RegExp][] = [
    [[Buffer.from('{"v": 1}')], null, /msgpack/],
    [[Buffer.alloc(0)], null, /msgpack|map/],
    [[pack(status).subarray(0, 9)], null, /msgpack/],
    [[Buffer.alloc(100_000, 0x91)], null, /msgpack/],
    [[Buffer.from([0xdd, 0xff, 0xff, 0xff, 0xff])], null, /msgpack/],
    [[pack(null)], null, /map/],
    [[pack([1, "a", "status"])], null, /map/],
    [[pack({ ...status, id: 7 })], null, /id/],
    [[pack({ ...status, id: "x".repeat(257) })], null, /id/],
    [[pack({ ...status, v: 2 })], "a", /v:/],
    [[pack({ v: 1, id: "a" })], "a", /op/],
    [[pack({ ...status, padding: Buffer.alloc(2 << 20) })], null, /limit is 1048576/],
    [[pack(status), pack(status)], null, /one frame/],
  ];
  for (const [frames, id, reason] of unreadable) {
    await socket.send(frames);
    const message = expect.stringMatching(reason);
    expect(await result()).toMatchObject({ v: 1, id, outcome: 200, name: "BAD_REQUEST", message });
  }

  const odom = { ...at(1), frame: "odom" };
  const refused: [string, unknown, number, RegExp][] = [
    ["fly", {}, 201, /move_base/],
    ["__proto__", {}, 201, /__proto__/],
    ["move_base", undefined, 200, /target_pose/],
    ["move_base", "north", 200, /args/],
    ["move_base", goalAt(NaN), 200, /target_pose.position.0/],
    ["move_base", goalAt(0, Infinity), 200, /target_pose.position.1/],
    ["move_base", { target_pose: { position: [1, 2] } }, 200, /position/],
    ["move_base", { target_pose: { ...at(1), orientation: [0, 0, 0, 0] } }, 200, /quaternion/],
    ["move_base", { target_pose: { ...at(1), orientaton: [0, 0, 0, 1] } }, 200, /orientaton/],
    ["move_base", { ...goalAt(1), dist_tolerance: -1 }, 200, /dist_tolerance/],
    ["exe_path", { path: [at(0), at(NaN)] }, 200, /path.1/],
    ["get_path", { ...goalAt(1), use_start_pose: true }, 200, /start_pose/],
    ["get_path", { ...goalAt(1), concurrency_slot: 256 }, 200, /concurrency_slot/],
    ["cancel", { ids: ["a"] }, 200, /ids/],
    ["status", { verbose: true }, 200, /verbose/],
    ["move_base", { target_pose: odom }, 16, /odom.*map and base_link/],
    ["get_path", { target_pose: odom }, 59, /odom/],
    ["exe_path", { path: [odom] }, 112, /odom/],
    ["get_path", { ...goalAt(1), planner: "constructor" }, 61, /mesh_planner, dijkstra/],
    ["move_base", { ...goalAt(1), controller: "none" }, 114, /mesh_controller/],
    ["exe_path", { path: [at(1)], controller: "none" }, 114, /mesh_controller/],
    ["move_base", { ...goalAt(1), recovery_behaviors: ["none"] }, 155, /pause/],
    ["recovery", { behavior: "none" }, 155, /pause/],
  ];
  for (const [i, [op, args, outcome, reason]] of refused.entries()) {
    const message = expect.stringMatching(reason);
    expect(await ask(`${i}`, op, args)).toMatchObject({ id: `${i}`, outcome, message });
  }
  expect((await run.until(goal)).outcome).toBe(0);
});

test("every field of Move Base Flex may be sent, with the values of an unfilled message", async () => {
  const run = await simulate(...PAUSE);
  const { ask } = wire(run.system.rpc);
  const target_pose = { position: [2, 0, 0], orientation: [0, 0, 0, 1], frame: "map" };
  const { path } = await run.until(
    ask("1", "get_path", {
      use_start_pose: false,
      start_pose: { position: [0, 0, 0], orientation: [0, 0, 0, 0], frame: "" },
      target_pose,
      tolerance: 0,
      planner: "",
      concurrency_slot: 0,
    }),
  );
  const unset = { tolerance_from_action: false, dist_tolerance: 0, angle_tolerance: 0 };
  const requests = {
    exe_path: { path, controller: "", concurrency_slot: 0, ...unset },
    recovery: { behavior: "", concurrency_slot: 0 },
    move_base: { target_pose, controller: "", planner: null, recovery_behaviors: [] },
  };
  for (const [op, args] of Object.entries(requests)) {
    expect(await run.until(ask(op, op, args))).toMatchObject({ id: op, outcome: 0 });
  }
});

test("an id runs once: a repeat joins or is answered, another request is refused", async () => {
  const run = await simulate();
  const [first, second] = [wire(run.system.rpc), wire(run.system.rpc)];
  const args = { target_pose: { ...at(1), frame: "base_link" }, planner: "" };
  await first.send("a", "move_base", args);
  await run.advance(1);
  await first.send("a", "move_base", args);
  expect((await second.ask("a", "move_base", goalAt(4))).outcome).toBe(200);
  await second.send("a", "move_base", { planner: "", target_pose: args.target_pose });
  const [result, joined] = await run.until(Promise.all([first.result(), second.result()]));
  expect([result.outcome, joined]).toEqual([0, result]);

  await first.send("b", "status");
  expect((await first.receive()).id).toBe("b");
  expect(await first.ask("a", "move_base", args)).toEqual(result);
  expect((await first.ask("a", "status")).outcome).toBe(200);
  await run.expectStopped();
  expect(run.position()[0]).toBeCloseTo(1, 1);
});

test("a REQ socket gets only the result", async () => {
  const run = await simulate();
  for (const [i, options] of [{}, { correlate: true, relaxed: true }].entries()) {
    const { send, receive, socket } = wire(run.system.rpc, new Request(options));
    await socket.send("junk");
    expect((await receive()).outcome).toBe(200);
    await send(`${i}`, "move_base", goalAt(i + 1));
    expect(await run.until(receive())).toMatchObject({ kind: "result", outcome: 0 });
  }
});

test("a client that reads nothing for long loses feedback, but not its result", async () => {
  const run = await simulate("controller_frequency=200");
  const { send, result } = wire(run.system.rpc, new Dealer({ receiveHighWaterMark: 1 }));
  await send("a", "move_base", goalAt(6));
  await run.advance(10);
  expect(run.seen("goal").at(-1)).toMatchObject({ outcome: 0 });
  expect(run.seen("cmd_vel").length).toBeGreaterThan(1200);
  expect((await run.until(result())).outcome).toBe(0);
});

test("a goal outlives its client", async () => {
  const run = await simulate();
  const { send, socket } = wire(run.system.rpc);
  await send("a", "move_base", goalAt(2));
  await run.advance(1);
  socket.close();
  await run.advance(5);
  expect((await run.client.moveBase(goalAt(2), { id: "a" })).outcome).toBe(0);
});

test("beyond 256 open requests the server is BUSY, but status and cancel work", async () => {
  const { client, lose, advance, until } = await simulate();
  lose((topic) => topic === "pose");
  await advance(1);
  const open = Array.from({ length: 256 }, () => client.getPath(goalAt(3)));
  expect(await client.moveBase(goalAt(3))).toMatchObject({ outcome: 202, name: "BUSY" });
  expect((await client.status()).outcome).toBe(0);
  expect((await until(client.cancel())).canceled).toHaveLength(256);
  expect(new Set((await Promise.all(open)).map(({ outcome }) => outcome))).toEqual(new Set([51]));
  expect((await until(client.getPath({ ...goalAt(3), start_pose: at(0) }))).outcome).toBe(0);
});
