import { expect, test } from "vitest";
import type { Vec3 } from "../../core/geometry/vec3.js";
import { at, goalAt, simulate } from "../support/simulation.js";

const cloudAt = (points: Vec3[]) => ({
  topic: "front",
  sensor: [0, 0, 0] as Vec3,
  points: new Uint8Array(Float32Array.from(points.flat()).buffer),
});
const fence = (x: number, south: number, north: number) =>
  cloudAt(
    Array.from({ length: 1 + 10 * (north - south) }, (_, i): Vec3 => [x, south + i / 10, 0.3]),
  );

test("checks tell free, inscribed, lethal and outside apart", async () => {
  const { client, until, system, advance } = await simulate();
  system.bus.publish("cloud", cloudAt([[8.1, 0.05, 0.3]]));
  await advance(0);
  const places = [at(2), at(2, 3.8), at(7.8), at(8), at(20)];
  const states = async (ask) =>
    (await until(Promise.all(places.map(ask)))).map(({ state }: any) => state);
  expect(await states(({ position }) => client.checkPointCost({ point: position }))).toEqual([
    0, 1, 1, 2, 4,
  ]);
  expect(await states((pose) => client.checkPoseCost({ pose }))).toEqual([0, 2, 2, 2, 4]);
  expect(await until(client.checkPoseCost({ current_pose: true }))).toMatchObject({
    outcome: 0,
    state: 0,
    cost: 0,
  });
  expect(await until(client.checkPoseCost({ current_pose: true, safety_dist: 1.8 }))).toMatchObject(
    { state: 2 },
  );
  expect(await until(client.checkPointCost({ point: { ...at(1), frame: "moon" } }))).toMatchObject({
    outcome: 59,
    state: 3,
  });

  const path = { path: places, path_cells_only: true };
  expect(await until(client.checkPathCost(path))).toMatchObject({ state: 4, last_checked: 4 });
  expect(await until(client.checkPathCost({ ...path, return_on: 2 }))).toMatchObject({
    state: 2,
    last_checked: 3,
  });
  expect(await until(client.checkPathCost({ ...path, return_on: 1, skip_poses: 1 }))).toMatchObject(
    { state: 1, last_checked: 2 },
  );

  expect(await until(client.findValidPose({ pose: at(8), dist_tolerance: 0.2 }))).toMatchObject({
    outcome: 55,
    state: 2,
    pose: null,
  });
  const { pose } = await until(client.findValidPose({ pose: at(8, 0, 1), dist_tolerance: 2 }));
  expect(pose!.orientation![2]).toBeCloseTo(Math.sin(0.5));
  expect(await until(client.getPath({ target_pose: pose! }))).toMatchObject({ outcome: 0 });

  expect(await until(client.clearMesh())).toMatchObject({ outcome: 0 });
  expect(await until(client.checkPointCost({ point: at(8) }))).toMatchObject({ state: 0, cost: 0 });
});

test("plans follow obstacles as they come and expire, also after a lost message", async () => {
  const { client, until, system, advance, lose } = await simulate();
  const plan = () => until(client.getPath(goalAt(10, -2)));
  const { cost } = await plan();
  system.bus.publish("cloud", fence(8, -4, 0));
  await advance(0);
  expect((await plan()).cost).toBeGreaterThan(cost + 1);
  expect(await until(client.getPath(goalAt(8, -2)))).toMatchObject({
    outcome: 55,
    message: expect.stringContaining("(obstacles)"),
  });

  const mend = lose((topic) => topic === "costs_changed");
  system.bus.publish("cloud", fence(8, 0, 4));
  await advance(0);
  mend();
  await advance(0.3);
  expect(await plan()).toMatchObject({
    outcome: 56,
    message: expect.stringContaining("obstacles close"),
  });
  await advance(10.5);
  expect((await plan()).cost).toBe(cost);
});

test("parameters are set all or not at all, and only affected layers are computed again", async () => {
  const { client, until } = await simulate(
    "mesh_map.layers=[border, rough, all]",
    "mesh_map.default_layer=all",
    "mesh_map.border.type=mesh_layers/BorderLayer",
    "mesh_map.rough.type=mesh_layers/RoughnessLayer",
    "mesh_map.all={type: mesh_layers/InflationLayer, inputs: [border, rough], inscribed_value: 1}",
  );
  const set = (params) => until(client.setParams({ params }));
  const { params: before } = await client.getParams();
  for (const [wrong, outcome, cause] of [
    [{ "mesh_map.rough.threshold": -1 }, 200, "from 0.01"],
    [{ dist_tolerence: 1 }, 200, "did you mean dist_tolerance"],
    [{ nope: 1 }, 200, "nope: no such parameter has any effect."],
    [{ "dist_tolerance=0.5 #": 1 }, 200, "not the key of a parameter"],
    [{ mesh_map: { mesh_file: "other.ply" } }, 200, "only at the start"],
    [
      {
        "mesh_map.layers": ["border", "rough", "all", "own"],
        "mesh_map.own": { type: "meshpilot/AttributeLayer", attribute: "absent" },
      },
      64,
      "absent",
    ],
  ] as const) {
    expect(await set({ angle_tolerance: 1, ...wrong })).toMatchObject({
      outcome,
      message: expect.stringContaining(cause),
    });
  }
  expect((await client.getParams()).params).toEqual(before);

  expect(await set({ mesh_map: { all: { inscribed_radius: 1 } } })).toMatchObject({
    outcome: 0,
    recomputed: ["all"],
  });
  expect(await until(client.getPath(goalAt(2, -3.3)))).toMatchObject({ outcome: 55 });
  expect(await set({ "mesh_planner.cost_limit": 2 })).toMatchObject({ outcome: 0, recomputed: [] });
  expect(await until(client.getPath(goalAt(2, -3.3)))).toMatchObject({ outcome: 0 });
  expect((await client.getParams({ keys: ["mesh_planner.cost_limit"] })).params).toEqual({
    "mesh_planner.cost_limit": 2,
  });
  expect((await client.status()).warnings).toEqual([]);
});

test("a map that is changed in mid-drive keeps its obstacles, and the robot does not stop", async () => {
  const { client, until, system, advance, speeds } = await simulate("sensor_timeout=60");
  system.bus.publish("cloud", fence(8, -4, 0));
  const drive = client.moveBase(goalAt(4, -1));
  await advance(2);
  const from = speeds().length;
  await until(client.setParams({ params: { "robot.radius": 0.35 } }));
  expect((await until(client.getPath(goalAt(8, -2)))).outcome).toBe(55);
  await advance(1);
  expect(Math.min(...speeds().slice(from))).toBeGreaterThan(0.5);
  expect((await until(drive)).outcome).toBe(0);
  // They expire as they would have.
  await advance(5);
  expect((await until(client.getPath(goalAt(8, -2)))).outcome).toBe(0);
});
