import { expect, test } from "vitest";
import { goalAt, simulate } from "../support/simulation.js";

test("the LiDAR is off until there are boxes, and then scans on; a box can hit the robot", async () => {
  const { client, advance, until, seen, lose } = await simulate(
    "mesh_map.layers=[seen]",
    "mesh_map.seen={type: mesh_layers/ObstacleLayer, topic: front}",
  );
  const topics: string[] = [];
  lose((name, { topic }) => name === "cloud" && topics.push(topic) < 0);
  const isUnheard = async () => (await client.status()).warnings.join().includes("topic front");
  await advance(0.5);
  expect([topics, await isUnheard()]).toEqual([[], true]);

  const box = { position: [1, 0, 0], size: [1, 1, 1], velocity: [-1, 0, 0] } as const;
  expect(await until(client.setBoxes({ boxes: [box] }))).toMatchObject({ outcome: 0 });
  await advance(0.5);
  expect(seen("incident")).toMatchObject([{ kind: "collision", box: "moving" }]);
  await until(client.setBoxes({ boxes: [] }));
  topics.length = 0;
  await advance(1);
  expect([topics, await isUnheard()]).toEqual([Array(5).fill("front"), false]);
  const flat = await client.setBoxes({ boxes: [{ ...box, size: [1, 0, 1] }] });
  expect(flat).toMatchObject({ outcome: 200, message: expect.stringContaining("boxes.0.size.1") });
});

test("the hardware obeys nothing during an emergency stop, whatever the controller sends", async () => {
  const { client, advance, system, position, lose } = await simulate();
  void client.moveBase(goalAt(10)).catch(() => {});
  await advance(1.5);
  lose((topic, { engaged }) => topic === "emergency_stop" && !engaged);
  system.bus.publish("emergency_stop", { engaged: true });
  await advance(1);
  const [x] = position();
  expect(x).toBeGreaterThan(0.3);
  await advance(1);
  expect(position()[0]).toBe(x);
});
