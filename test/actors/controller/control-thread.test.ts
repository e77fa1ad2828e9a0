import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { ControlThread } from "../../../actors/controller/control-thread.js";
import { tempFile } from "../../support/files.js";

/** Does what the behaviour's name says, and answers with its thread's number and what it was sent. */
const WORKER = `
import { parentPort, threadId } from "node:worker_threads";
let setups = 0;
parentPort.on("message", ({ type, task, clouds }) => {
  if (type === "setup") setups++;
  if (task?.behavior === "hang") for (;;);
  if (task?.behavior === "exit") process.exit();
  if (task?.behavior === "slow") Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
  parentPort.postMessage({ output: { threadId, setups, behavior: task?.behavior, clouds: clouds?.size } });
});`;

function start() {
  const thread = new ControlThread(pathToFileURL(tempFile("worker.mjs", WORKER)));
  onTestFinished(() => thread.close());
  const input: any = { setup: { map: {}, config: {} }, clouds: new Map([["lidar", {}]]) };
  const step = (
    behavior: string,
    patience = 20,
    signal = new AbortController().signal,
  ): Promise<any> =>
    thread.step({ type: "recover", execution: 1, behavior }, () => input, patience, signal);
  const abandoned = async (behavior: string) => {
    const control = new AbortController();
    void step(behavior, 20, control.signal);
    await new Promise((resolve) => setTimeout(resolve, 10));
    control.abort();
  };
  return { input, step, abandoned };
}

test("a worker is sent each set-up and cloud once", async () => {
  const { input, step } = start();
  expect(await step("a")).toMatchObject({ setups: 1, clouds: 1 });
  expect(await step("a")).toMatchObject({ setups: 1, clouds: 0 });
  input.setup = { ...input.setup, config: {} };
  expect(await step("a")).toMatchObject({ setups: 2 });
});

test("one that hangs or dies is replaced, and its successor is told everything", async () => {
  const { step, abandoned } = start();
  const answers = [await step("a")];
  expect(await step("hang", 0.05)).toBeUndefined();
  answers.push(await step("a"));
  await expect(step("exit")).rejects.toThrow(/has ended/);
  answers.push(await step("a"));
  await abandoned("hang");
  answers.push(await step("a"));
  expect(answers).toMatchObject(Array.from({ length: 4 }, () => ({ setups: 1, clouds: 1 })));
  expect(new Set(answers.map(({ threadId }) => threadId)).size).toBe(4);
});

test("the late answer to an abandoned step is not taken for the next one's", async () => {
  const { step, abandoned } = start();
  await step("a");
  await abandoned("slow");
  expect(await step("next")).toMatchObject({ behavior: "next" });
});
