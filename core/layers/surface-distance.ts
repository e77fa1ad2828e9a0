import { MinHeap } from "../min-heap.js";
import { vertexDistance, type Mesh } from "../mesh/mesh.js";
import { nextCorner, previousCorner } from "../mesh/topology.js";

/** Keeps a vertex that lies exactly on a radius inside it, whatever the rounding. In metres. */
export const DISTANCE_SLACK = 1e-4;

/**
 * The distance over the surface from each vertex to the nearest marked one, by fast marching
 * (Kimmel and Sethian, 1998). Infinite beyond `reach`.
 */
export function surfaceDistances(mesh: Mesh, marked: Uint8Array, reach: number): Float64Array {
  const march = new March(mesh, marked, reach + DISTANCE_SLACK);
  march.run();
  return march.distances;
}

class March {
  readonly distances: Float64Array;
  private readonly settled: Uint8Array;
  /** Per vertex, the marked vertex from which the front came. */
  private readonly sources: Uint32Array;
  private readonly front = new MinHeap();

  constructor(
    private readonly mesh: Mesh,
    private readonly marked: Uint8Array,
    private readonly reach: number,
  ) {
    this.distances = new Float64Array(mesh.vertexCount).fill(Infinity);
    this.settled = new Uint8Array(marked);
    this.sources = new Uint32Array(mesh.vertexCount);
  }

  run(): void {
    const { marked, settled, front } = this;
    for (let v = 0; v < marked.length; v++) {
      if (!marked[v]) continue;
      this.distances[v] = 0;
      this.sources[v] = v;
    }
    for (let v = 0; v < marked.length; v++) if (marked[v]) this.spreadFrom(v);
    while (front.size > 0) {
      const v = front.pop();
      if (settled[v]) continue;
      settled[v] = 1;
      this.spreadFrom(v);
    }
  }

  private spreadFrom(v: number): void {
    const { mesh, settled, distances } = this;
    const { faces, corners, neighbours } = mesh;
    for (let i = neighbours.start[v]!; i < neighbours.start[v + 1]!; i++) {
      const u = neighbours.items[i]!;
      if (!settled[u]) this.offer(u, distances[v]! + vertexDistance(mesh, v, u), v);
    }
    for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
      const a = faces[nextCorner(corners.items[i]!)]!;
      const b = faces[previousCorner(corners.items[i]!)]!;
      if (settled[a] !== settled[b]) this.crossFace(v, settled[a] ? a : b, settled[a] ? b : a);
    }
  }

  /** Carries the front through the edge from `first` to `second`, if that way leads to `target`. */
  private crossFace(first: number, second: number, target: number): void {
    const { mesh, distances, sources } = this;
    const atFirst = distances[first]!;
    const atSecond = distances[second]!;
    // In the face's plane, `first` is the origin, `second` lies on the x axis and `target` at x, y.
    const base = vertexDistance(mesh, first, second);
    const side = vertexDistance(mesh, first, target);
    const x = (base ** 2 + side ** 2 - vertexDistance(mesh, second, target) ** 2) / (2 * base);
    const y = Math.sqrt(Math.max(0, side ** 2 - x ** 2));
    let entry: number;
    let distance: number;
    if (sources[first] === sources[second]) {
      // Round one vertex the front is a circle; taken as straight, it would leave thin margins.
      const centreX = (base ** 2 + atFirst ** 2 - atSecond ** 2) / (2 * base);
      const depth = Math.sqrt(Math.max(0, atFirst ** 2 - centreX ** 2));
      entry = centreX + ((x - centreX) * depth) / (depth + y);
      distance = Math.sqrt((x - centreX) ** 2 + (y + depth) ** 2);
    } else {
      const travelX = (atSecond - atFirst) / base;
      const travelY = Math.sqrt(1 - travelX ** 2);
      entry = x - (y * travelX) / travelY;
      distance = atFirst + x * travelX + y * travelY;
    }
    // A face of no area makes `entry` NaN, which fails this test.
    if (entry >= 0 && entry <= base)
      this.offer(target, distance, entry < base / 2 ? first : second);
  }

  private offer(v: number, distance: number, via: number): void {
    if (distance >= this.distances[v]! || distance > this.reach) return;
    this.distances[v] = distance;
    this.sources[v] = this.sources[via]!;
    this.front.push(v, distance);
  }
}
