import { expect, test } from "vitest";
import { simulateOn, stripFile } from "../support/simulation.js";

test("status gives the age of the pose and of each topic's clouds", async () => {
  const { client, advance, lose, system } = await simulateOn(stripFile());
  const points = new Uint8Array(0);
  system.bus.publish("cloud", { topic: "__proto__", sensor: [0, 0, 1], points });
  await advance(1);
  lose((topic) => topic === "pose");
  await advance(1);
  expect((await client.status()).inputs).toEqual([
    { kind: "pose", topic: null, age: expect.closeTo(1, 0), timeout: 0.4 },
    { kind: "cloud", topic: "__proto__", age: expect.closeTo(2, 0), timeout: 1.5 },
  ]);
});
