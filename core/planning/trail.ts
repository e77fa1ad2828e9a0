import { lerp, vec3At } from "../geometry/vec3.js";
import type { Mesh, SurfacePoint } from "../mesh/mesh.js";
import { faceOf, nextCorner, NONE } from "../mesh/topology.js";

/** Where a path meets an edge or a vertex, at the end of a piece that lies in the edge's face. */
export interface Crossing {
  readonly edge: number;
  /** How far along the edge: exactly 0 or 1 at a vertex. */
  readonly share: number;
}

/** A path over free faces. The last piece lies in the face of `end`. */
export interface Trail {
  readonly start: SurfacePoint;
  readonly crossings: readonly Crossing[];
  readonly end: SurfacePoint;
}

/** A point nearer than this share to the end of its edge is at that vertex. */
const LEAST_SHARE = 1e-6;

export const atCorner = (corner: number): Crossing => ({ edge: corner, share: 0 });

export const onEdge = (edge: number, share: number): Crossing => ({
  edge,
  share: share < LEAST_SHARE ? 0 : share > 1 - LEAST_SHARE ? 1 : share,
});

/** The vertex that the crossing is at, if any; else NONE. */
export const vertexAt = ({ faces }: Mesh, { edge, share }: Crossing): number =>
  share === 0 ? faces[edge]! : share === 1 ? faces[nextCorner(edge)]! : NONE;

export function pointOf({ faces, positions }: Mesh, { edge, share }: Crossing): SurfacePoint {
  const [from, to] = [vec3At(positions, faces[edge]!), vec3At(positions, faces[nextCorner(edge)]!)];
  return { face: faceOf(edge), position: share === 1 ? to : lerp(from, to, share) };
}
