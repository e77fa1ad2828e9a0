// A piece of the mesh round some vertices, as a mesh of its own: layers can be computed on it as on
// any other, in a time that does not depend on the size of the map.
import { buildManifold, vertexDistance, type Mesh } from "../mesh/mesh.js";
import { cornersByVertex, faceOf, neighboursByVertex, NONE } from "../mesh/topology.js";

export interface Window {
  readonly mesh: Mesh;
  /** Per vertex of the window, its number in the whole mesh. */
  readonly vertices: Uint32Array;
  /** Whether a vertex of the window is so far from the cut that what is computed for it holds. */
  isInner(v: number): boolean;
}

export class WindowCutter {
  /** Per vertex: its number in the window, the seed that is nearest, and how far that is. */
  private readonly numbers: Int32Array;
  private readonly seeds: Int32Array;
  private readonly distances: Float32Array;

  constructor(private readonly whole: Mesh) {
    this.numbers = new Int32Array(whole.vertexCount).fill(NONE);
    this.seeds = new Int32Array(whole.vertexCount);
    this.distances = new Float32Array(whole.vertexCount);
  }

  /** All within `reach` of the seeds is inner, and all within `reach` of that is in the window. */
  cut(seeds: readonly number[], reach: number): Window {
    const { whole, numbers, distances } = this;
    // In their own order, so that marching breaks ties as it does on the whole mesh.
    const vertices = Uint32Array.from(this.flood(seeds, 2.1 * reach)).sort();
    vertices.forEach((v, i) => (numbers[v] = i));
    const positions = new Float64Array(3 * vertices.length);
    const faces: number[] = [];
    vertices.forEach((v, i) => {
      for (let axis = 0; axis < 3; axis++) positions[3 * i + axis] = whole.positions[3 * v + axis]!;
      for (let at = whole.corners.start[v]!; at < whole.corners.start[v + 1]!; at++) {
        const corner = whole.corners.items[at]!;
        if (corner !== 3 * faceOf(corner)) continue;
        const b = numbers[whole.faces[corner + 1]!]!;
        const c = numbers[whole.faces[corner + 2]!]!;
        if (b !== NONE && c !== NONE) faces.push(i, b, c);
      }
    });
    for (const v of vertices) numbers[v] = NONE;
    const mesh = lightMesh(positions, Uint32Array.from(faces));
    // A front that comes from between two vertices gets a little further than from either.
    const inner = new Uint8Array(vertices.length);
    const { start, items } = mesh.neighbours;
    for (let i = 0; i < vertices.length; i++) {
      if (distances[vertices[i]!]! > reach) continue;
      inner[i] = 1;
      for (let at = start[i]!; at < start[i + 1]!; at++) inner[items[at]!] = 1;
    }
    return { mesh, vertices, isInner: (i) => inner[i] === 1 };
  }

  /** Takes in one ring of vertices beyond `reach`, so that the faces within it are whole. */
  private flood(from: readonly number[], reach: number): number[] {
    const { whole, numbers, seeds, distances } = this;
    const { start, items } = whole.neighbours;
    const vertices: number[] = [];
    const open: number[] = [];
    const offer = (v: number, seed: number): void => {
      if (numbers[v] !== NONE && seeds[v] === seed) return;
      const away = Math.fround(vertexDistance(whole, v, seed));
      if (numbers[v] === NONE) numbers[v] = vertices.push(v) - 1;
      else if (away >= distances[v]!) return;
      seeds[v] = seed;
      distances[v] = away;
      if (away <= reach) open.push(v);
    };
    for (const seed of from) offer(seed, seed);
    for (const v of open)
      for (let i = start[v]!; i < start[v + 1]!; i++) offer(items[i]!, seeds[v]!);
    return vertices;
  }
}

/** Inflating needs little of a mesh, so the rest is built only if a layer asks for it. */
function lightMesh(positions: Float64Array, faces: Uint32Array): Mesh {
  const corners = cornersByVertex({ positions, faces });
  let full: Mesh | undefined;
  const rest = (): Mesh => (full ??= buildManifold({ positions, faces }));
  return {
    positions,
    faces,
    corners,
    vertexCount: positions.length / 3,
    faceCount: faces.length / 3,
    neighbours: neighboursByVertex(faces, corners),
    get twins() {
      return rest().twins;
    },
    get faceNormals() {
      return rest().faceNormals;
    },
    get vertexNormals() {
      return rest().vertexNormals;
    },
    get vertexOrder() {
      return rest().vertexOrder;
    },
    get faceIndex() {
      return rest().faceIndex;
    },
  };
}
