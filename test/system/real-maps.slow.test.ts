// The command line on the MeshNav tutorial's maps, with its parameters unchanged.
import { expect, test } from "vitest";
import { readMesh } from "../../core/formats/read-geometry.js";
import { distance, polylineLength, type Vec3 } from "../../core/geometry/vec3.js";
import { meshpilot } from "../support/cli.js";
import { dataFile, testWithData } from "../support/needs.js";
import { judgeTrajectory } from "../support/raw-ground.js";
import { site } from "../support/servers.js";
import { box, terrain, together } from "../support/shapes.js";

const tutorial = (map: string) => [
  `--map=${dataFile("maps", map)}`,
  `--config=${dataFile("params", "ros2_tutorial.yaml")}`,
];

const drive = (map: string, from: Vec3, to: Vec3, ...flags: string[]) =>
  meshpilot(
    "drive",
    ...tutorial(map),
    "--from",
    from.join(),
    "--to",
    to.join(),
    ...flags,
    "--json",
  );

const trianglesOf = async (map: string) => (await readMesh(dataFile("maps", map))).data;

async function expectSafeArrival(map: string, trajectory: Vec3[], goal: Vec3, radius: number) {
  const verdict = judgeTrajectory(await trianglesOf(map), trajectory);
  expect(verdict.offGround).toBeLessThan(0.02);
  expect(verdict.wallDistance).toBeGreaterThanOrEqual(radius - 0.1);
  expect(distance(trajectory.at(-1)!, goal)).toBeLessThan(0.2);
  const strides = trajectory.slice(1).map((point, i) => distance(point, trajectory[i]!));
  expect(Math.max(...strides)).toBeLessThan(0.1);
}

const LAVA = "floor_is_lava.ply";
const LAVA_START: Vec3 = [0, 0, -0.12];

test("the judge of trajectories sees a wall, a flight and a step off the edge", () => {
  const world = together(terrain(), box([4, 4, 0], [5, 5, 2]));
  const judge = (...point: Vec3) => judgeTrajectory(world, [point]);
  expect(judge(3.8, 4.5, 0)).toEqual({ offGround: 0, wallDistance: expect.closeTo(0.2) });
  expect(judge(1, 1, 0.3)).toEqual({ offGround: expect.closeTo(0.3), wallDistance: 1 });
  expect(judge(-0.1, 1, 0).offGround).toBe(Infinity);
});

testWithData("drives up nine levels of the parking garage, clear of its walls", async () => {
  const { status, json } = await drive("parking_garage.ply", [0, 0, 0], [20, 0, 18]);
  expect([status, json]).toMatchObject([0, [{ outcome: 0, name: "SUCCESS", incident: null }]]);
  const [{ trajectory, sim_seconds }] = json;
  expect(trajectory).toHaveLength(Math.round(20 * sim_seconds) + 1);
  expect(polylineLength(trajectory)).toBeLessThan(180);
  await expectSafeArrival("parking_garage.ply", trajectory, [20, 0, 18], 0.4);
});

testWithData("drives across floor_is_lava, and with a smaller radius round both pits", async () => {
  const near = await drive(LAVA, LAVA_START, [5, 0, -0.12]);
  expect(near.json).toMatchObject([{ outcome: 0 }]);
  await expectSafeArrival(LAVA, near.json[0].trajectory, [5, 0, -0.12], 0.4);

  const slim = ["mesh_map.static_inflation.inscribed_radius=0.25", "robot.radius=0.25"];
  const goal: Vec3 = [6.3, -7.2, -0.12];
  const far = await drive(LAVA, LAVA_START, goal, ...slim.map((each) => `--set=${each}`));
  expect(far.json).toMatchObject([{ outcome: 0 }]);
  await expectSafeArrival(LAVA, far.json[0].trajectory, goal, 0.25);
});

testWithData("a goal on a pit's floor gives 56, and one on a wall 55, at once", async () => {
  const pit = await drive(LAVA, LAVA_START, [2, -2, -1]);
  expect(pit).toMatchObject({ status: 1, json: [{ outcome: 56, sim_seconds: 0 }] });
  const wall = await drive("tray.ply", [0, 0, 0], [10, 0, 0.5]);
  expect(wall).toMatchObject({ status: 1, json: [{ outcome: 55, sim_seconds: 0 }] });
});

testWithData("the drive works from another process, with the actors spread over two", async () => {
  const { serve, rpc, record } = site();
  const truth = record("truth");
  const flags = [...tutorial(LAVA), "--from", LAVA_START.join()];
  serve("--actors", "controller,hardware", ...flags);
  await serve("--actors", "navigator,map,planner", ...flags).ready();
  const result = await meshpilot("goto", "5,0,-0.12", "--rpc", rpc, "--json");
  expect(result).toMatchObject({ status: 0, json: [{ outcome: 0 }] });
  const trajectory = truth.map(({ pose }) => pose.position);
  const verdict = judgeTrajectory(await trianglesOf(LAVA), trajectory);
  expect(verdict.offGround).toBeLessThan(0.02);
  expect(distance(trajectory.at(-1)!, [5, 0, -0.12])).toBeLessThan(0.2);
});
