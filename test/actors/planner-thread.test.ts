import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { PlannerThread } from "../../actors/planner/planner-thread.js";
import { tempFile } from "../support/files.js";

/** Each planner is named for what it does. An answer tells which thread gave it, on which map. */
const WORKER = `
import { parentPort, threadId } from "node:worker_threads";
let map;
parentPort.on("message", (question) => {
  const { type, planner, query, cancelFlag } = question;
  if (type === "setup") map = question.map;
  if (query?.started) Atomics.store(query.started, 0, 1);
  if (planner === "heeds") while (!Atomics.load(cancelFlag, 0));
  if (planner === "hangs") for (;;);
  if (planner === "throws") throw new Error("boom");
  if (planner === "exits") process.exit(1);
  parentPort.postMessage({ output: { outcome: planner === "heeds" ? 51 : 0, threadId, map } });
});`;

async function start() {
  const thread = new PlannerThread(pathToFileURL(tempFile("worker.mjs", WORKER)));
  onTestFinished(() => thread.close());
  await thread.load("the map" as any, []);
  const plan = (planner: string, signal = new AbortController().signal, query = {}) =>
    thread.plan(planner, query as any, signal) as Promise<any>;
  const cancelOnceRunning = async (planner: string) => {
    const started = new Int32Array(new SharedArrayBuffer(4));
    const controller = new AbortController();
    const result = plan(planner, controller.signal, { started });
    await expect.poll(() => Atomics.load(started, 0), { timeout: 20_000 }).toBe(1);
    controller.abort();
    return result;
  };
  return { plan, cancelOnceRunning, first: await plan("works") };
}

test("a planner that heeds a cancel keeps its thread", async () => {
  const { plan, cancelOnceRunning, first } = await start();
  expect((await cancelOnceRunning("heeds")).outcome).toBe(51);
  expect(await plan("works")).toEqual(first);
});

test("a question that is cancelled while it waits is never asked", async () => {
  const { plan, first } = await start();
  expect((await plan("exits", AbortSignal.abort())).outcome).toBe(51);
  expect(await plan("works")).toEqual(first);
});

test("a planner that hangs is ended, and a new thread has the map", async () => {
  const { plan, cancelOnceRunning, first } = await start();
  expect((await cancelOnceRunning("hangs")).outcome).toBe(51);
  const next = await plan("works");
  expect(next).toMatchObject({ outcome: 0, map: "the map" });
  expect(next.threadId).not.toBe(first.threadId);
});

test("a crash fails only its own question, not those waiting behind it", async () => {
  const { plan } = await start();
  const results = await Promise.allSettled(["throws", "exits", "works"].map((name) => plan(name)));
  expect(results).toMatchObject([
    { reason: { message: "boom" } },
    { reason: { message: "its worker thread has ended" } },
    { value: { outcome: 0, map: "the map" } },
  ]);
});
