import { randomUUID } from "node:crypto";
import { unpack } from "msgpackr";
import { expect, onTestFinished, test } from "vitest";
import { Router } from "zeromq";
import { connect } from "../../protocol/client.js";
import { site } from "../support/servers.js";
import { pack } from "../support/wire.js";

const GOAL = { target_pose: { position: [1, 0, 0] } } as const;

async function fakeServer(rpc = `inproc://${randomUUID()}`) {
  const router = new Router({ linger: 0, receiveTimeout: 30_000 });
  onTestFinished(() => router.close());
  await router.bind(rpc);
  /** The next request, and a way to reply to it. */
  const next = async () => {
    const [sender, frame] = await router.receive();
    const request = unpack(frame!);
    const send = (content: Buffer) => router.send([sender!, content]);
    const reply = (kind: string, fields = {}) =>
      send(pack({ v: 1, id: request.id, kind, ...fields }));
    return { ...request, send, reply };
  };
  return { rpc, next };
}

function clientOf(rpc: string, timeout = 30) {
  const client = connect({ rpc, timeout });
  onTestFinished(() => client.close());
  return client;
}

test("replies find their requests in any order, and noise is passed over", async () => {
  const { rpc, next } = await fakeServer();
  const client = clientOf(rpc);
  const feedback: unknown[] = [];
  const onFeedback = ({ dist_to_goal }: any) => feedback.push(dist_to_goal);
  const results = Promise.all([client.moveBase(GOAL, { onFeedback }), client.getPath(GOAL)]);
  const [move, plan] = [await next(), await next()];
  expect(move).toMatchObject({ v: 1, op: "move_base", args: GOAL });
  for (const noise of [Buffer.from("junk"), pack(null), pack({ id: "other" })])
    await move.send(noise);
  await move.reply("feedback", { dist_to_goal: 1 });
  await plan.reply("result", { outcome: 56 });
  await move.reply("result", { outcome: 0 });
  expect(await results).toMatchObject([{ outcome: 0 }, { outcome: 56 }]);
  expect(feedback).toEqual([1]);
});

test("aborting cancels that request; one aborted beforehand is never sent", async () => {
  const { rpc, next } = await fakeServer();
  const client = clientOf(rpc);
  await expect(client.moveBase(GOAL, { signal: AbortSignal.abort() })).rejects.toThrow(/abort/);
  const stop = new AbortController();
  const result = client.moveBase(GOAL, { id: "a", signal: stop.signal });
  stop.abort();
  const goal = await next();
  expect([goal, await next()]).toMatchObject([{ id: "a" }, { op: "cancel", args: { id: "a" } }]);
  await goal.reply("result", { outcome: 11 });
  expect((await result).outcome).toBe(11);
});

test("an open goal is kept alive, and a server that has lost it is still found out", async () => {
  const { rpc, next } = await fakeServer();
  const goal = clientOf(rpc)
    .moveBase(GOAL)
    .catch(({ message }) => message);
  const ops: string[] = [];
  while (ops.at(-1) !== "status") {
    const { op, reply } = await next();
    ops.push(op);
    if (op !== "move_base") await reply("result", { outcome: 0, requests: [] });
  }
  expect(ops.slice(0, 2)).toEqual(["move_base", "keep_alive"]);
  expect(await goal).toMatch(/no longer knows/);
});

test("a request over the size limit gives 200 without being sent", async () => {
  const path = Array(30_000).fill({ position: [0.1, 0.1, 0.1] });
  const result = await clientOf(site().rpc).exePath({ path });
  expect(result).toMatchObject({ outcome: 200, final_pose: null });
});

test("a goal that found no server is not delivered to one that comes later", async () => {
  const { rpc } = site();
  const client = clientOf(rpc, 1);
  await expect(client.moveBase(GOAL)).rejects.toThrow(/No server answers/);
  const { next } = await fakeServer(rpc);
  client.cancel().catch(() => {});
  expect((await next()).op).toBe("cancel");
});

test("closing rejects open requests and later ones, and ends the events", async () => {
  const { client } = site();
  const open = client.status();
  const event = client.events(["pose"])[Symbol.asyncIterator]().next();
  client.close();
  await expect(open).rejects.toThrow(/closed/);
  await expect(client.status()).rejects.toThrow(/closed/);
  expect((await event).done).toBe(true);
  expect((await client.events(["pose"])[Symbol.asyncIterator]().next()).done).toBe(true);
});
