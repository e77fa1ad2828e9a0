// The control cycle among the other actors.
import { expect, test } from "vitest";
import { at, goalAt, simulate } from "../support/simulation.js";

const ON_POINTS_ALONE = [
  "mesh_map.layers=[]",
  "mesh_map.mark_obstacles=false",
  "controller_patience=1",
];

test("a box that the LiDAR sees stops a path with 110, by the avoider that the goal names", async () => {
  const run = await simulate(
    ...ON_POINTS_ALONE,
    "simulation.lidar_columns=90",
    "simulation.boxes=[{position: [2, 0, 0], size: [1, 1, 1]}]",
  );
  const { client, until } = run;
  const path = [at(0), at(4)];
  const refused = await client.exePath({ path, collision_avoider: "nope" });
  expect(refused).toMatchObject({ outcome: 114, message: expect.stringMatching(/omnidrive/) });
  expect((await until(client.exePath({ path, collision_avoider: "ackermann" }))).outcome).toBe(110);
  expect(run.position()[0]).toBeCloseTo(1, 1);
  await run.expectStopped();

  const topics: string[] = [];
  run.lose((topic) => topics.push(topic) < 0);
  expect((await until(client.recovery())).outcome).toBe(0);
  expect(topics.filter((topic) => topic === "clear_obstacles")).toHaveLength(1);
  expect((await until(client.recovery({ behavior: "back_up" }))).outcome).toBe(0);
  await run.expectStopped();
  expect(run.position()[0]).toBeCloseTo(0.7, 1);
});

test("the goal's avoider comes before the parameter's", async () => {
  const { client, until, position } = await simulate(
    ...ON_POINTS_ALONE,
    "simulation.boxes=[{position: [1.5, 1, 0], size: [0.5, 0.5, 1]}]",
    "collision_avoiders=[wide]",
    "wide={type: meshpilot/DifferentialAvoider, width: 1.8}",
    "collision_avoider_type=wide",
  );
  expect((await until(client.exePath({ path: [at(0), at(1.5)] }))).outcome).toBe(110);
  const path = [at(position()[0]), at(1.5)];
  expect((await until(client.exePath({ path, collision_avoider: "differential" }))).outcome).toBe(
    0,
  );
});

test("a required sensor that is never heard keeps the robot still, and gives 112", async () => {
  const { client, until, speeds, clock } = await simulate(
    "mesh_map.layers=[seen]",
    "mesh_map.seen={type: mesh_layers/ObstacleLayer, topic: front, required: true}",
    "simulation.lidar=false",
  );
  const result = await until(client.moveBase(goalAt(2)));
  expect(result).toMatchObject({
    outcome: 112,
    message: expect.stringMatching(/"front".*required/),
  });
  expect([clock.now(), new Set(speeds())]).toEqual([expect.closeTo(1.5, 0), new Set([0])]);
});

test("a hand-over and new parameters brake gently; a goal may follow a cancel before standstill", async () => {
  const run = await simulate(
    "controllers=[mesh_controller, slow]",
    "slow={type: mesh_controller/MeshController, max_lin_velocity: 0.6, max_lin_acceleration: 0.4}",
  );
  const { client, advance, until, speeds, seen } = run;
  const first = client.moveBase(goalAt(10, -1));
  await advance(1.52);
  const [from, poses] = [speeds().length, seen("pose").length];
  const second = client.moveBase({ ...goalAt(10, -1), controller: "slow" });
  await advance(1.2);
  expect(speeds().at(-1)).toBeCloseTo(0.6);
  await until(client.setParams({ params: { "slow.max_lin_velocity": 0.4 } }));
  await advance(0.8);
  const braking = speeds().slice(from - 1);
  expect([braking[0], braking.at(-1)]).toEqual([expect.closeTo(1, 1), expect.closeTo(0.4)]);
  const drops = braking.slice(1).map((speed, i) => braking[i]! - speed);
  expect([Math.min(...drops) > -1e-3, Math.max(...drops) < 0.4 * 0.05 + 1e-3]).toEqual([
    true,
    true,
  ]);
  expect(seen("pose").length).toBeGreaterThan(poses + 10);

  await until(client.cancel());
  const third = client.moveBase(goalAt(run.position()[0] + 0.5, run.position()[1]));
  const results = await until(Promise.all([first, second, third]));
  expect(results.map(({ outcome }) => outcome)).toEqual([11, 11, 0]);
  await run.expectStopped();
});

test("each control cycle tells the distance to the path, and a box that grows with speed", async () => {
  const { client, until, seen } = await simulate();
  await until(client.exePath({ path: [at(0, -0.2), at(3, -0.2)] }));
  const cycles = seen("control");
  expect(cycles[0]).toMatchObject({ dist_to_path: expect.closeTo(0.2), lateness: 0 });
  expect(cycles.at(-1)!.dist_to_path).toBeLessThan(0.05);
  const spans = (axis: number) =>
    cycles
      .flatMap(({ box }) => (box ? [box.map((corner) => corner[axis]!)] : []))
      .map((values) => Math.max(...values) - Math.min(...values));
  expect(spans(1).at(-1)).toBeCloseTo(0.5, 1);
  expect(Math.max(...spans(0))).toBeGreaterThan(spans(0).at(-1)! + 0.4);
});

test.each([
  [106, ["cmd_vel_ignored_tolerance=1"], "cmd_vel"],
  [105, ["oscillation_timeout=1"], "cmd_vel"],
  [110, [...ON_POINTS_ALONE, "simulation.boxes=[{position: [1, 0, 0], size: [1, 1, 1]}]"], ""],
])("parameters that keep changing do not put off the alarm %i", async (outcome, set, lost) => {
  const { client, until, advance, lose } = await simulate(...set, "simulation.lidar_columns=90");
  lose((topic) => topic === lost);
  let result;
  void client.exePath({ path: [at(0), at(4)] }).then((given) => (result = given));
  for (let i = 0; i < 8 && !result; i++) {
    await advance(0.4);
    await until(client.setParams({ params: { tf_timeout: 4 + i } }));
  }
  expect(result).toMatchObject({ outcome });
});
