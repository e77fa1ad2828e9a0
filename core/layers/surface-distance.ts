import { MinHeap } from "../min-heap.js";
import { vertexDistance, type Mesh } from "../mesh/mesh.js";
import { nextCorner, previousCorner } from "../mesh/topology.js";

/**
 * The distance over the surface from each vertex to the nearest marked one, by fast marching
 * (Kimmel and Sethian, 1998). Infinite beyond `reach`.
 */
export function surfaceDistances(mesh: Mesh, marked: Uint8Array, reach: number): Float64Array {
  const { faces, corners } = mesh;
  const distances = new Float64Array(mesh.vertexCount).fill(Infinity);
  const settled = new Uint8Array(mesh.vertexCount);
  const front = new MinHeap();
  const offer = (v: number, distance: number): void => {
    if (distance >= distances[v]!) return;
    distances[v] = distance;
    front.push(v, distance);
  };
  const advance = (from: number, partner: number, target: number): void => {
    if (settled[target]) return;
    const direct = vertexDistance(mesh, from, target);
    offer(target, distances[from]! + direct);
    if (!settled[partner]) return;
    const base = vertexDistance(mesh, from, partner);
    const far = vertexDistance(mesh, partner, target);
    offer(target, straightFront(distances[from]!, distances[partner]!, base, direct, far));
  };

  marked.forEach((isMarked, v) => isMarked && offer(v, 0));
  while (front.size > 0 && front.lowestKey <= reach) {
    const v = front.pop();
    if (settled[v]) continue;
    settled[v] = 1;
    for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
      const a = faces[nextCorner(corners.items[i]!)]!;
      const b = faces[previousCorner(corners.items[i]!)]!;
      advance(v, a, b);
      advance(v, b, a);
    }
  }
  return distances.map((distance) => (distance <= reach ? distance : Infinity));
}

/**
 * When a straight front that passed corners 1 and 2 at `first` and `second` reaches corner 3.
 * Infinite if it would not come through the edge from 1 to 2.
 */
function straightFront(
  first: number,
  second: number,
  edge12: number,
  edge13: number,
  edge23: number,
): number {
  // Corner 1 is the origin and corner 2 lies on the x axis.
  const x = (edge12 * edge12 + edge13 * edge13 - edge23 * edge23) / (2 * edge12);
  const y = Math.sqrt(Math.max(0, edge13 * edge13 - x * x));
  const travelX = (second - first) / edge12;
  const travelY = Math.sqrt(1 - travelX * travelX);
  const entry = x - (y * travelX) / travelY;
  return entry >= 0 && entry <= edge12 ? first + x * travelX + y * travelY : Infinity;
}
