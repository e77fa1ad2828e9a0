// Maps as their makers left them, with no parameter file.
import { expect } from "vitest";
import { readMesh } from "../../core/formats/read-geometry.js";
import { placeUpright } from "../../core/formats/upright.js";
import { distance, polylineLength, type Vec3 } from "../../core/geometry/vec3.js";
import { meshpilot } from "../support/cli.js";
import { dataFile, testWithData } from "../support/needs.js";
import { judgeTrajectory } from "../support/raw-ground.js";

type Drive = [file: string, what: string, from: Vec3, to: Vec3, leastLength: number, up?: "y"];

testWithData.for<Drive>([
  ["parking_garage.dae", "up nine levels", [0, 0, 0], [20, 0, 18], 140],
  ["floor_is_lava.dae", "round both pits", [0, 0, -0.12], [6.3, -7.2, -0.12], 24],
  ["office.dae", "from room to room by their doors", [6.7, 3.5, 0], [12, -1, 0], 9],
  ["inspection_world.dae", "over the hills", [-20, -10, 3.88], [0, -8, 0.22], 20],
  ["botanical_garden_gazebo.ply", "along the path", [-2, 0, -1.3], [-3, -17, -1.2], 17],
  [
    "nav_test.obj",
    "up a ramp that is sunk into the floor",
    [41, 6, -1.01],
    [38.5, -11, 6.26],
    18,
    "y",
  ],
])("on %s the robot drives %s", async ([file, , from, to, leastLength, up]) => {
  const map = dataFile("maps", file);
  const flags = [
    "--map",
    map,
    "--from",
    from.join(),
    "--to",
    to.join(),
    ...(up ? ["--up", up] : []),
  ];
  const { json, stderr } = await meshpilot("drive", ...flags, "--json");
  expect([json, stderr]).toMatchObject([[{ outcome: 0 }], ""]);
  const [{ trajectory }] = json;
  expect(distance(trajectory.at(-1), to)).toBeLessThan(0.2);
  expect(polylineLength(trajectory)).toBeGreaterThan(leastLength);
  const verdict = judgeTrajectory(placeUpright(await readMesh(map), { up }).data, trajectory);
  expect(verdict.offGround).toBeLessThan(0.02);
  expect(verdict.wallDistance).toBeGreaterThan(0.2);
});

testWithData("no path leads through the walls of the office", async () => {
  const { json } = await meshpilot(
    "plan",
    "--map",
    dataFile("maps", "office.dae"),
    "--from=6.7,3.5,0",
    "--to=0,10,0",
    "--json",
  );
  expect(json).toMatchObject([{ outcome: 56 }]);
});
