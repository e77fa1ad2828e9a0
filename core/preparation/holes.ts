import { triangulate } from "../formats/ear-clipping.js";
import { leftOf, levelDistance } from "../geometry/plan-view.js";
import type { MeshData } from "../mesh/mesh-data.js";
import type { Mesh } from "../mesh/mesh.js";
import { faceOf, nextCorner, NONE } from "../mesh/topology.js";
import { withFaces } from "./clean.js";
import type { Ground } from "./ground.js";

const MOST_CORNERS = 100;

/** Fills the holes in the ground that are no wider than a step; each would block a robot's width. */
export function fillSmallHoles(data: MeshData, ground: Ground): { data: MeshData; count: number } {
  const { mesh } = ground;
  const holes = openLoops(mesh).filter(
    (loop) => loop.length <= MOST_CORNERS && isSmallHole(ground, loop),
  );
  const added: { corners: number[]; like: number }[] = [];
  for (const loop of holes) {
    const outline = Uint32Array.from(loop, (edge) => mesh.faces[edge]!).reverse();
    triangulate(outline, mesh.positions, (...corners) =>
      added.push({ corners, like: faceOf(loop[0]!) }),
    );
  }
  return { data: holes.length > 0 ? withFaces(data, added) : data, count: holes.length };
}

function openLoops({ faces, twins }: Mesh): number[][] {
  const leaving = new Map<number, number>();
  for (let edge = 0; edge < twins.length; edge++)
    if (twins[edge] === NONE) leaving.set(faces[edge]!, edge);
  const loops: number[][] = [];
  for (const first of leaving.keys()) {
    const loop: number[] = [];
    let v = first;
    for (let edge; (edge = leaving.get(v)) !== undefined; v = faces[nextCorner(edge)]!) {
      leaving.delete(v);
      loop.push(edge);
    }
    if (v === first && loop.length >= 3) loops.push(loop);
  }
  return loops;
}

function isSmallHole(ground: Ground, loop: readonly number[]): boolean {
  const { step } = ground;
  const sides = loop.map((edge) => ground.endsOf(edge));
  const origin = sides[0]![0];
  // Seen from above, open edges run clockwise round a hole, and anticlockwise round an island.
  const area = -sides.reduce((sum, [from, to]) => sum + leftOf(origin, from, to), 0) / 2;
  const perimeter = sides.reduce((sum, [from, to]) => sum + levelDistance(from, to), 0);
  const heights = sides.map(([from]) => from[2]);
  return (
    loop.some((edge) => ground.faces[faceOf(edge)]) &&
    area > -1e-3 * step * perimeter &&
    // The first is the width of the largest circle inside a convex hole, or more.
    (4 * area) / perimeter <= step &&
    area <= 2 * step ** 2 &&
    Math.max(...heights) - Math.min(...heights) <= step
  );
}
