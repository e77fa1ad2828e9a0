// A picture of a map with paths on it.
import { formatNumber, type Vec3 } from "../../core/geometry/vec3.js";
import { boxAround, boxOf } from "../../core/mesh/bounds.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { aimCamera } from "./camera.js";
import { Canvas } from "./canvas.js";
import { drawEnds, drawLines, drawPieces, PIN, resample, type Pen } from "./marks.js";
import { drawFooter, drawHeader, FOOTER, HEADER, SIDE, type LineKey } from "./margins.js";
import { FAILURE, INK, PAPER, PALE_PATH, PATH } from "./palette.js";
import { encodePng } from "./png.js";
import type { Ground } from "./rasterise.js";
import { Terrain } from "./terrain.js";

export interface Trip {
  readonly start: Vec3;
  readonly goal: Vec3;
  /** Empty if none was found. */
  readonly path: readonly Vec3[];
  readonly trajectory?: readonly Vec3[];
}

export interface Scene {
  readonly map: NavigationMap;
  /** The planner's: from this cost up, ground is blocked. */
  readonly costLimit: number;
  readonly trips: readonly Trip[];
  readonly title: string;
  readonly caption: string;
  readonly hasFailed: boolean;
}

const [WIDTH, HEIGHT] = [1600, 1000];
/** With room for a pin at its top. */
const FRAME = {
  left: SIDE,
  top: HEADER + PIN,
  width: WIDTH - 2 * SIDE,
  height: HEIGHT - HEADER - PIN - FOOTER - 8,
};
/** Pixels between the points at which a line is tested for being hidden. */
const SPACING = 2;
/** If more than this share of the paths is hidden, they are indoors, and the roof is taken off. */
const MOSTLY = 0.5;
const LEAST_HEADROOM = 1;

const TRAJECTORY_PEN: Pen = { colour: INK, width: 2.2 };

function pathPenFor(trips: readonly Trip[]): Pen {
  if (trips[0]?.trajectory) return { colour: PALE_PATH, width: 7, edge: PAPER };
  return { colour: PATH, width: trips.length > 1 ? 3 : 6, edge: PAPER };
}

/** The highest cost of open ground, or 0. */
function topCostOf({ defaultLayer: { costs, lethal } }: NavigationMap, limit: number): number {
  let top = 0;
  for (let v = 0; v < costs.length; v++) {
    if (costs[v]! > top && costs[v]! < limit && lethal[v] === 0) top = costs[v]!;
  }
  return Number(top.toPrecision(2));
}

/** As PNG. */
export function drawPicture(scene: Scene): Buffer {
  const { map, trips } = scene;
  const canvas = new Canvas(WIDTH, HEIGHT);
  const costLimit = Math.fround(scene.costLimit);
  const topCost = topCostOf(map, costLimit);
  const ground: Ground = { map, costLimit, topCost: topCost || 1 };
  const ends = trips.flatMap(({ start, goal, path }) => (path.length > 0 ? [] : [start, goal]));
  const points = [
    ...ends,
    ...trips.flatMap(({ path, trajectory = [] }) => path.concat(trajectory)),
  ];

  const survey = (cut?: number) => {
    const camera = aimCamera(map.mesh.positions, points, FRAME, cut);
    const terrain = new Terrain(ground, camera, canvas, cut);
    const spacing = SPACING / camera.pixelsPerMetre;
    const paths = trips.map(({ path }) => resample(path, spacing));
    const trajectories = trips.map(({ trajectory = [] }) => resample(trajectory, spacing));
    const all = [ends, ...paths, ...trajectories].flat();
    const hidden = all.filter((point) => terrain.hides(point));
    return {
      terrain,
      paths,
      trajectories,
      hidden,
      isIndoors: hidden.length >= MOSTLY * all.length,
    };
  };
  let view = survey();
  if (view.isIndoors && view.hidden.length > 0) {
    const cut = boxAround(points).max[2] + Math.max(LEAST_HEADROOM, map.hazards.limits.height);
    if (cut < boxOf(map.mesh.positions).max[2]) view = survey(cut);
  }
  const { terrain, paths, trajectories, hidden } = view;
  terrain.paint(hidden);
  const pathPen = pathPenFor(trips);
  drawLines(canvas, terrain, paths, pathPen);
  drawLines(canvas, terrain, trajectories, TRAJECTORY_PEN);
  drawEnds(
    canvas,
    terrain,
    FRAME,
    trips.map(({ start, goal, path }) => [path[0] ?? start, path.at(-1) ?? goal]),
  );

  const keys: LineKey[] = [];
  const isDrawn = (lines: readonly Vec3[][]): boolean => lines.some(({ length }) => length > 0);
  if (isDrawn(paths)) keys.push(["Path", (piece) => drawPieces(canvas, [piece], pathPen)]);
  if (isDrawn(trajectories))
    keys.push(["Driven", (piece) => drawPieces(canvas, [piece], TRAJECTORY_PEN)]);
  if (isDrawn(paths) && hidden.length > 0) {
    keys.push([
      "Out of sight",
      (piece) =>
        drawPieces(
          canvas,
          piece.map((at) => [at]),
          pathPen,
        ),
    ]);
  }
  const note = terrain.cut < Infinity ? ` Cut away over z = ${formatNumber(terrain.cut)} m.` : "";
  drawHeader(canvas, scene.title, scene.hasFailed ? FAILURE : INK, scene.caption + note);
  drawFooter(canvas, terrain.camera, keys, topCost);
  return encodePng(WIDTH, HEIGHT, canvas.pixels);
}
