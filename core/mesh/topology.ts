// Connectivity in flat arrays. Corner 3f + i is the i-th corner of face f, and also names the edge
// from that corner to the face's next one.
import { sharedArray, sharedCopy } from "../shared-array.js";

/** Triangles as a file holds them. */
export interface Triangles {
  /** x, y, z per vertex. Doubles, so that survey coordinates keep their millimetres. */
  readonly positions: Float64Array;
  /** Three vertex indices per face. */
  readonly faces: Uint32Array;
}

/** A list per vertex: that of `v` is `items[start[v]]` up to, but without, `items[start[v + 1]]`. */
export interface VertexLists {
  readonly start: Uint32Array;
  readonly items: Uint32Array;
}

/** In place of a twin or a face, where there is none. */
export const NONE = -1;

export const faceOf = (corner: number): number => (corner / 3) | 0;
export const nextCorner = (corner: number): number => (corner % 3 === 2 ? corner - 2 : corner + 1);
export const previousCorner = (corner: number): number =>
  corner % 3 === 0 ? corner + 2 : corner - 1;

/** The corner at `v` of the face that holds `edge`, however that face is wound. */
export const cornerAcross = (faces: Uint32Array, edge: number, v: number): number =>
  faces[edge] === v ? edge : nextCorner(edge);

export function cornersByVertex({ positions, faces }: Triangles): VertexLists {
  const vertexCount = positions.length / 3;
  const start = sharedArray(Uint32Array, vertexCount + 1);
  for (let corner = 0; corner < faces.length; corner++) start[faces[corner]! + 1]!++;
  for (let v = 0; v < vertexCount; v++) start[v + 1]! += start[v]!;
  const items = sharedArray(Uint32Array, faces.length);
  const next = start.slice();
  for (let corner = 0; corner < faces.length; corner++) items[next[faces[corner]!]!++] = corner;
  return { start, items };
}

/**
 * For each edge, the same edge in the neighbouring face, however that face is wound. An edge with
 * one face has no twin, nor has one with three or more: no walk can tell which way leads on there.
 */
export function findTwins(faces: Uint32Array, corners: VertexLists): Int32Array {
  const vertexCount = corners.start.length - 1;
  const twins = sharedArray(Int32Array, faces.length).fill(NONE);
  const seenFrom = new Int32Array(vertexCount).fill(NONE);
  const firstEdge = new Int32Array(vertexCount);
  const meet = (v: number, other: number, edge: number): void => {
    if (other <= v) return;
    const first = firstEdge[other]!;
    if (seenFrom[other] !== v) {
      seenFrom[other] = v;
      firstEdge[other] = edge;
    } else if (first !== NONE && twins[first] === NONE) {
      twins[first] = edge;
      twins[edge] = first;
    } else if (first !== NONE) {
      twins[twins[first]!] = NONE;
      twins[first] = NONE;
      firstEdge[other] = NONE;
    }
  };
  for (let v = 0; v < vertexCount; v++) {
    for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
      const corner = corners.items[i]!;
      meet(v, faces[nextCorner(corner)]!, corner);
      meet(v, faces[previousCorner(corner)]!, previousCorner(corner));
    }
  }
  return twins;
}

export function neighboursByVertex(faces: Uint32Array, corners: VertexLists): VertexLists {
  const vertexCount = corners.start.length - 1;
  const start = sharedArray(Uint32Array, vertexCount + 1);
  const items = new Uint32Array(2 * faces.length);
  const listedFor = new Int32Array(vertexCount).fill(NONE);
  let count = 0;
  const list = (v: number, other: number): void => {
    if (listedFor[other] === v) return;
    listedFor[other] = v;
    items[count++] = other;
  };
  for (let v = 0; v < vertexCount; v++) {
    for (let i = corners.start[v]!; i < corners.start[v + 1]!; i++) {
      list(v, faces[nextCorner(corners.items[i]!)]!);
      list(v, faces[previousCorner(corners.items[i]!)]!);
    }
    start[v + 1] = count;
  }
  return { start, items: sharedCopy(Uint32Array, items.subarray(0, count)) };
}

/**
 * Gives each fan of faces round a vertex a vertex of its own, so that nothing spreads or drives
 * through a point where two surfaces merely touch. The copies come after the existing vertices;
 * `copied` says what each is a copy of.
 */
export function separateFans(
  triangles: Triangles,
  twins: Int32Array,
): Triangles & { readonly copied: readonly number[] } {
  const { positions, faces } = triangles;
  const vertexCount = positions.length / 3;
  const separated = sharedArray(Uint32Array, faces.length);
  const cornerDone = new Uint8Array(faces.length);
  const vertexTaken = new Uint8Array(vertexCount);
  const copied: number[] = [];
  for (let seed = 0; seed < faces.length; seed++) {
    if (cornerDone[seed]) continue;
    const v = faces[seed]!;
    const fanVertex = vertexTaken[v] ? vertexCount + copied.push(v) - 1 : v;
    vertexTaken[v] = cornerDone[seed] = 1;
    separated[seed] = fanVertex;
    // Round the vertex one way, and if the fan ends there, the other way.
    for (let way = 0; way < 2; way++) {
      let entry = twins[way === 0 ? seed : previousCorner(seed)]!;
      while (entry !== NONE) {
        const corner = cornerAcross(faces, entry, v);
        if (cornerDone[corner]) break;
        cornerDone[corner] = 1;
        separated[corner] = fanVertex;
        entry = twins[entry === corner ? previousCorner(corner) : corner]!;
      }
    }
  }
  const extended = sharedArray(Float64Array, positions.length + 3 * copied.length);
  extended.set(positions);
  copied.forEach((v, i) =>
    extended.set(positions.subarray(3 * v, 3 * v + 3), 3 * (vertexCount + i)),
  );
  return { positions: extended, faces: separated, copied };
}

export function keepFaces(triangles: Triangles, keep: (face: number) => boolean): Triangles {
  const { faces } = triangles;
  const kept = new Uint32Array(faces.length);
  let count = 0;
  for (let corner = 0; corner < faces.length; corner += 3) {
    if (!keep(corner / 3)) continue;
    for (let i = 0; i < 3; i++) kept[count++] = faces[corner + i]!;
  }
  return { positions: triangles.positions, faces: kept.subarray(0, count) };
}
