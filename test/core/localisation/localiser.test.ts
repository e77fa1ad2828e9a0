import { expect, test } from "vitest";
import { compose, fromYaw, headingOf, IDENTITY, type Pose } from "../../../core/geometry/pose.js";
import { closestPoint } from "../../../core/geometry/triangle.js";
import { distance, type Vec3 } from "../../../core/geometry/vec3.js";
import { Localiser, type Trust } from "../../../core/localisation/localiser.js";
import { MeshSurface } from "../../../core/localisation/mesh-surface.js";
import { FacetSurface } from "../../../core/mapping/facets.js";
import { Match } from "../../../core/mapping/registration.js";
import { ScanMapper } from "../../../core/mapping/scan-mapper.js";
import { buildMesh, triangleOf } from "../../../core/mesh/mesh.js";
import type { Triangles } from "../../../core/mesh/topology.js";
import { Lidar } from "../../../core/simulation/lidar.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { hall } from "../../support/hall.js";
import { configOf } from "../../support/maps.js";
import { box, quad, together } from "../../support/shapes.js";

const { mapper, simulation } = configOf({
  set: ["mapper.mode=localise", "mapper.max_weak_distance=2", "simulation.lidar_noise=0.02"],
});

const pose = (x: number, y = 0, yaw = 0): Pose => ({
  position: [x, y, 0],
  orientation: fromYaw(yaw),
});

/** The scans are of `world`, which may hold more than the map. */
function robotIn(map: Triangles, world = map) {
  const surface = new MeshSurface(buildMesh(map));
  const lidar = new Lidar(buildMesh(world), 1);
  const localiser = new Localiser(mapper!);
  return (truth: Pose, guess: Pose, trust: Trust): any =>
    localiser.locate(lidar.scan(simulation.lidar, [], truth, IDENTITY), surface, guess, trust);
}

test("a surface matches a point if, and only if, a face is within reach", () => {
  const mesh = buildMesh(together(box([0, 0, 0], [1, 2, 1]), box([2, 0, 0], [2.2, 1, 2])));
  const [surface, random] = [new MeshSurface(mesh), seededRandom(1)];
  for (let i = 0; i < 100; i++) {
    const point: Vec3 = [5 * random() - 1, 4 * random() - 1, 4 * random() - 1];
    const gaps = Array.from({ length: mesh.faceCount }, (_, face) =>
      distance(point, closestPoint(triangleOf(mesh, face), point)),
    );
    const matches = (more: number) =>
      surface.match(...point, Math.min(...gaps) + more, [9, 9, 9], new Match());
    expect([matches(1e-5), matches(-1e-5)]).toEqual([true, false]);
  }
});

test("a point behind a thin wall belongs to the side that the sensor sees", () => {
  const match = new Match();
  new MeshSurface(buildMesh(box([2, -1, 0], [2.1, 1, 2]))).match(2.12, 0, 1, 0.5, [0, 0, 1], match);
  expect(match).toMatchObject({ nx: -1, distance: expect.closeTo(-0.12) });
});

test("a rough pose is made exact, also among things that the map lacks", () => {
  const clutter = [box([1, -2, 0], [1.5, -1.5, 1.8]), box([-2, 1, 0], [-1, 2, 1])];
  const found = robotIn(hall(), together(hall(), ...clutter))(
    pose(0),
    pose(0.7, -0.7, 0.5),
    "given",
  );
  expect(found).toMatchObject({ kind: "fit", weak: [] });
  expect(distance(found.pose.position, [0, 0, 0])).toBeLessThan(0.02);
  expect(Math.abs(headingOf(found.pose.orientation))).toBeLessThan(0.005);
});

test("a robot that is elsewhere stays lost, however often it tries", () => {
  const locate = robotIn(hall());
  for (const trust of ["tracked", "tracked", "doubted", "doubted"] as const) {
    expect(locate(pose(6, 1, 1.3), pose(0), trust)).toEqual({
      kind: "misfit",
      why: expect.stringMatching(/^Near \(0, 0, 0\), \d+ % of the scan fits the map/),
    });
  }
});

test("a robot that is moved along the hall is lost, though the long walls still fit", () => {
  const locate = robotIn(hall());
  expect(locate(pose(2.5), pose(2.5), "tracked").kind).toBe("fit");
  expect(locate(pose(5.5), pose(2.5), "tracked").why).toMatch(/5\d % .* after (99|100) % before/);
});

test("a LiDAR with fixed rings, setting off in the open, does not contradict its young map", () => {
  const ground = quad([-30, -30, 0], [30, -30, 0], [30, 30, 0], [-30, 30, 0]);
  const houses = [box([12, 3, 0], [16, 9, 3]), box([-9, -12, 0], [-3, -9, 3])];
  const mesh = buildMesh(together(ground, ...houses));
  const [growing, localiser] = [new ScanMapper(), new Localiser({ ...mapper!, mode: "map" })];
  const kinds = [0, 0, 0.2, 0.4, 0.6].map((x, stamp) => {
    const scan = new Lidar(mesh, 1).scan(simulation.lidar, [], pose(x), IDENTITY);
    const surface = stamp > 0 ? new FacetSurface(growing.survey().samples) : undefined;
    const { kind } = localiser.locate(scan, surface, pose(x), "tracked");
    growing.add({ ...scan, stamp, pose: compose(pose(x), { ...IDENTITY, position: scan.sensor }) });
    return kind;
  });
  expect(new Set(kinds)).toEqual(new Set(["fit"]));
});

test("a robot that is carried off while it maps is not found again where little is known", () => {
  const lidar = new Lidar(buildMesh(hall()), 1);
  const scanAt = (truth: Pose) => lidar.scan(simulation.lidar, [], truth, IDENTITY);
  const [growing, localiser] = [new ScanMapper(), new Localiser({ ...mapper!, mode: "map" })];
  for (let stamp = 0; stamp < 25; stamp++) {
    const scan = scanAt(pose(stamp / 10));
    const sensor = compose(pose(stamp / 10), { ...IDENTITY, position: scan.sensor });
    growing.add({ ...scan, stamp, pose: sensor });
  }
  const surface = new FacetSurface(growing.survey().samples);
  const kindAt = (truth: Pose, trust: Trust) =>
    localiser.locate(scanAt(truth), surface, pose(2.5), trust).kind;
  expect(kindAt(pose(2.5), "tracked")).toBe("fit");
  expect(kindAt(pose(6, 1, 0.3), "tracked")).toBe("misfit");
  expect(kindAt(pose(6, 1, 0.3), "doubted")).toBe("misfit");
  expect(kindAt(pose(2.5), "doubted")).toBe("fit");
});

test("in a bare corridor the odometry stands in, but only for so far", () => {
  const floor = quad([-50, -2, 0], [50, -2, 0], [50, 2, 0], [-50, 2, 0]);
  const walls = [-1.7, 1.5].map((y) => box([-50, y, 0], [50, y + 0.2, 2]));
  const locate = robotIn(together(floor, ...walls));
  const found = [0, 0.9, 1.8, 2.7].map((x) => locate(pose(x), pose(x + 0.3, 0.1), "tracked"));
  expect(found[2].pose.position).toEqual([2.1, 0, 0].map((part) => expect.closeTo(part, 1)));
  expect(found[2].weak).toMatchObject([{ kind: "translation" }]);
  expect(found[3].why).toMatch(/max_weak_distance \(2 m\).*along \(-?1, /);
  expect(locate(pose(2.7), pose(2.7), "doubted").kind).toBe("misfit");
  expect(locate(pose(2.7), pose(2.7), "given").kind).toBe("fit");
});

test("a scan of next to nothing is empty", () => {
  const scan = { sensor: [0, 0, 0.4], points: Float32Array.of(1, 0, 0, NaN, 0, 0) } as const;
  expect(new Localiser(mapper!).locate(scan, undefined, IDENTITY, "tracked")).toEqual({
    kind: "empty",
    why: "The scan has 1 points from 0.5 to 60 m away, and needs 100.",
  });
});
