// The map as plugins see it. They get copies and never the arrays, which all threads share.
import { GroundProbe, PROBE_SPACING } from "../control/ground-probe.js";
import { levelDistance } from "../geometry/plan-view.js";
import { headingOf, type Waypoint } from "../geometry/pose.js";
import { formatPoint, lerp, vec3At, type Vec3 } from "../geometry/vec3.js";
import type { LayerValues } from "../layers/layer.js";
import type { RobotLimits } from "../limits/robot-limits.js";
import { locate } from "../mesh/locate.js";
import { normalOf, verticesOf, type Mesh, type SurfacePoint } from "../mesh/mesh.js";
import { vertexUnder, type NavigationMap } from "../navigation-map.js";
import type { CostView, Goal, MapView, MeshView, RobotView } from "./api.js";
import { show } from "./declaration.js";

/** How far a way may end over or under its last point, and still be on its storey. In metres. */
const SAME_STOREY = 0.05;

export const isPoint = (value: unknown): value is Vec3 =>
  Array.isArray(value) && value.length === 3 && [...value].every(Number.isFinite);

export function checkedIndex(index: number, count: number): number {
  if (Number.isInteger(index) && index >= 0 && index < count) return index;
  throw new RangeError(`expected an index from 0 to ${count - 1}, got ${show(index)}`);
}

export function meshView(mesh: Mesh): MeshView {
  const { vertexCount, faceCount } = mesh;
  const { start, items } = mesh.neighbours;
  return {
    vertexCount,
    faceCount,
    position: (v) => vec3At(mesh.positions, checkedIndex(v, vertexCount)),
    normal: (v) => vec3At(mesh.vertexNormals, checkedIndex(v, vertexCount)),
    neighbours: (v) => [...items.subarray(start[checkedIndex(v, vertexCount)], start[v + 1])],
    corners: (face) => verticesOf(mesh, checkedIndex(face, faceCount)),
  };
}

export const costView = ({ costs, lethal }: LayerValues): CostView => ({
  cost: (v) => costs[checkedIndex(v, costs.length)]!,
  isLethal: (v) => lethal[checkedIndex(v, lethal.length)] === 1,
});

export const robotView = ({ radius, height, max_slope, max_step }: RobotLimits): RobotView => ({
  radius,
  height,
  maxSlope: max_slope,
  maxStep: max_step,
});

export const goalView = ({ position, orientation }: Waypoint): Goal => ({
  position: [...position],
  heading: orientation && headingOf(orientation),
});

/**
 * Why the robot may not go straight from each point to the next: "at (x, y, z) it is ...". A way
 * may lead out of ground that is too dear, but not into it. `slack` is as for a GroundProbe.
 */
export function troubleAlong(
  map: NavigationMap,
  [first, ...others]: readonly SurfacePoint[],
  costLimit: number,
  slack: number,
): string | undefined {
  const probe = new GroundProbe(map, first!, slack);
  const isTooDear = (): boolean =>
    map.defaultLayer.costs[vertexUnder(map.mesh, probe.ground)]! >= Math.fround(costLimit);
  const here = (trouble: string): string =>
    `at ${formatPoint(probe.ground.position)} it is ${trouble}`;
  let isLeaving = isTooDear();
  for (const { position: to } of others) {
    const from = probe.ground.position;
    const steps = Math.ceil(levelDistance(from, to) / PROBE_SPACING);
    for (let step = 1; step <= steps; step++) {
      const trouble = probe.stepTo(lerp(from, to, step / steps)) ?? probe.lethality;
      if (trouble) return here(trouble);
      if (!isTooDear()) isLeaving = false;
      else if (!isLeaving) return here(`on ground that costs ${costLimit} or more`);
    }
    if (Math.abs(probe.ground.position[2] - to[2]) > SAME_STOREY)
      return here(`on another storey than ${formatPoint(to)}`);
  }
  return undefined;
}

export function mapView(map: NavigationMap, costLimit: number): MapView {
  const { mesh } = map;
  const place = (point: unknown): SurfacePoint | undefined => {
    if (!isPoint(point)) throw new TypeError(`expected a point [x, y, z], got ${show(point)}`);
    return locate(mesh, point, map.snapDistance);
  };
  return {
    ...meshView(mesh),
    ...costView(map.defaultLayer),
    groundAt(point) {
      const ground = place(point);
      if (!ground) return undefined;
      const { position, face } = ground;
      return { position, normal: normalOf(mesh, face), vertex: vertexUnder(mesh, ground) };
    },
    canDrive(from, to) {
      const [a, b] = [place(from), place(to)];
      return !!a && !!b && !troubleAlong(map, [a, b], costLimit, 0);
    },
  };
}
