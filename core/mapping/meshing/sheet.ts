// Turns the ground's nodes into faces. A step becomes a riser of its true height: smoothed into a
// slope, a kerb or a stair would look drivable.
import { NONE } from "../../mesh/topology.js";
import type { MeshBuilder } from "./builder.js";
import { Origin, type Ground } from "./ground.js";
import type { Joins } from "./joins.js";

/** A node whose height is less sure than this, in metres, is left out. */
const MOST_ERROR = 0.06;
/** Where on its edge a riser begins, from either end. */
const TREAD = 0.45;

/** From each corner of a square, anticlockwise from its lowest, the direction to the next. */
const SIDES = [0, 2, 4, 6] as const;

/** Returns, per node, whether it has a face. Vertex i is node i, so `builder` must be empty. */
export function addSheet(builder: MeshBuilder, ground: Ground, joins: Joins): Uint8Array {
  const { x, y, z, variance, origin } = ground;
  const { neighbours, isStep } = joins;
  for (let node = 0; node < ground.count; node++)
    builder.vertex(x[node]!, y[node]!, z[node]!, variance[node]!);
  const hasFace = new Uint8Array(ground.count);
  const isSure = (node: number): boolean =>
    node !== NONE && (variance[node]! <= MOST_ERROR ** 2 || origin[node] === Origin.driven);
  const beside = (node: number, direction: number): number => {
    const other = node === NONE ? NONE : neighbours[8 * node + (direction % 8)]!;
    return isSure(other) ? other : NONE;
  };

  const treads = new Map<number, number>();
  /** The vertex at which the node's side of a step ends. */
  const treadEnd = (node: number, direction: number): number => {
    const edge = 8 * node + (direction % 8);
    const other = neighbours[edge]!;
    const east = x[node]! + TREAD * (x[other]! - x[node]!);
    const north = y[node]! + TREAD * (y[other]! - y[node]!);
    if (!treads.has(edge)) treads.set(edge, builder.vertex(east, north, z[node]!, variance[node]!));
    return treads.get(edge)!;
  };
  /** The triangle with its right angle at `a`, whose first side leads along `side`. */
  const addTriangle = (a: number, side: number): void => {
    const b = beside(a, side);
    const c = beside(a, side + 2);
    hasFace[a] = hasFace[b] = hasFace[c] = 1;
    if (
      !isStep[8 * a + side] &&
      !isStep[8 * b + ((side + 3) % 8)] &&
      !isStep[8 * c + ((side + 6) % 8)]
    )
      return builder.face(a, b, c);
    const corners = [a, b, c];
    const cuts = [side, side + 3, side + 6].map((direction, i) =>
      isStep[8 * corners[i]! + (direction % 8)]
        ? [treadEnd(corners[i]!, direction), treadEnd(corners[(i + 1) % 3]!, direction + 4)]
        : undefined,
    );
    addStepped(builder, corners, cuts);
  };
  const isTriangle = (a: number, side: number): boolean => {
    const c = beside(a, side + 2);
    return c !== NONE && beside(beside(a, side), side + 3) === c;
  };
  /** Of the square's two diagonals, the one from `a` is used if it has both its faces and is the more level. */
  const diagonalCost = (a: number, side: number): number => {
    if (a === NONE || !isTriangle(a, side)) return Infinity;
    const [b, c] = [beside(a, side), beside(a, side + 2)];
    const d = beside(b, side + 2);
    const isWhole = d !== NONE && beside(c, side) === d;
    return (isWhole ? 0 : 10) + Math.abs(z[b]! - z[c]!);
  };

  for (let a = 0; a < ground.count; a++) {
    if (!isSure(a)) continue;
    for (const side of SIDES) {
      const cost = diagonalCost(a, side);
      if (cost === Infinity) continue;
      // The triangles at the two neighbouring corners overlap this one.
      const rival = Math.min(
        diagonalCost(beside(a, side), (side + 2) % 8),
        diagonalCost(beside(a, side + 2), (side + 6) % 8),
      );
      if (cost + (side % 4 === 0 ? -1e-5 : 1e-5) < rival) addTriangle(a, side);
    }
  }
  return hasFace;
}

/** `cuts[i]` holds the two vertices of the riser on the side from corner i to the next, if any. */
function addStepped(
  builder: MeshBuilder,
  corners: readonly number[],
  cuts: readonly (readonly number[] | undefined)[],
): void {
  const fan = (...polygon: number[]): void => {
    for (let i = 2; i < polygon.length; i++)
      builder.face(polygon[0]!, polygon[i - 1]!, polygon[i]!);
  };
  const count = cuts.filter(Boolean).length;
  // Turned so that the first side is the odd one out.
  const first = Math.max(
    0,
    cuts.findIndex((cut) => Boolean(cut) === (count === 1)),
  );
  const [a, b, c] = [0, 1, 2].map((i) => corners[(first + i) % 3]!) as [number, number, number];
  const [ab, bc, ca] = [0, 1, 2].map((i) => cuts[(first + i) % 3]!) as [Riser, Riser, Riser];
  if (count === 1) return fan(c, a, ...ab, b);
  fan(c, ca[0], bc[1]);
  fan(bc[0], bc[1], ca[0], ca[1]);
  if (count === 2) return fan(a, b, bc[0], ca[1]);
  fan(a, ab[0], ca[1]);
  fan(b, bc[0], ab[1]);
  fan(ab[0], ab[1], bc[0], ca[1]);
}

type Riser = [number, number];
