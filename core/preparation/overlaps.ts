// Where one piece of ground lies on another, as a ramp or a rug on a floor, the lower is cut along
// the upper's outline and the hidden part removed. The two then meet edge to edge, for stitching.
import { leftOf, levelDistance } from "../geometry/plan-view.js";
import {
  centroid,
  clipPolygon,
  heightAt,
  planeHeight,
  type Triangle,
} from "../geometry/triangle.js";
import { add, distance, lerp, subtract, type Vec3 } from "../geometry/vec3.js";
import { boxAround } from "../mesh/bounds.js";
import { EditableMesh, type Face } from "../mesh/editable/index.js";
import { facesInBox } from "../mesh/face-index.js";
import type { MeshData } from "../mesh/mesh-data.js";
import { triangleOf } from "../mesh/mesh.js";
import { labelParts } from "../mesh/parts.js";
import { stackedFaces } from "../mesh/stacking.js";
import { SNAP, type Ground } from "./ground.js";

/** A patch of ground smaller than this, in square metres, is a flake of a scan and hides nothing. */
const LEAST_COVER = 0.02;
/** Of two patches in one plane, the larger counts as this much higher. In metres. */
const TIE_BREAK = 2e-4;

/** A linear function of x and y. */
type Side = (point: Vec3) => number;

interface Cover {
  readonly triangle: Triangle;
  /** How far it is over the lower face. */
  readonly rise: Side;
  /** The lines at which it stops hiding that face. */
  readonly limits: readonly Side[];
}

/** Returns the same data if nothing is hidden. `area` is what was removed, as seen from above. */
export function trimOverlaps(data: MeshData, ground: Ground): { data: MeshData; area: number } {
  const covered = findCovers(ground);
  if (covered.size === 0) return { data, area: 0 };
  const { mesh } = EditableMesh.fromMeshData(data);
  const pieces = new Pieces(mesh);
  for (const [face, covers] of covered) {
    for (const side of covers.flatMap(({ limits }) => limits)) pieces.cut(face, side);
  }
  const hidden = [...covered].flatMap(([face, covers]) =>
    pieces.of(face).filter((piece) => isHidden(mesh.triangle(piece), covers, ground.step)),
  );
  if (hidden.length === 0) return { data, area: 0 };
  const area = hidden.reduce((sum, piece) => sum + leftOf(...mesh.triangle(piece)) / 2, 0);
  mesh.removeFaces(hidden);
  return { data: mesh.toMeshData(), area };
}

function findCovers(ground: Ground): Map<number, Cover[]> {
  const { mesh } = ground;
  const { labels, count } = labelParts(mesh, ground.faces);
  const patchOf = (face: number): number => labels[mesh.faces[3 * face]!]!;
  const stacked = stackedFaces(mesh);
  let areas: Float64Array | undefined;
  const areaOf = (face: number): number => {
    if (!areas) {
      const sums = (areas = new Float64Array(count));
      ground.faces.forEach(
        (is, each) => is && (sums[patchOf(each)]! += leftOf(...triangleOf(mesh, each)) / 2),
      );
    }
    return areas[patchOf(face)]!;
  };

  const coversOf = (face: number, reach: number): Cover[] => {
    const lower = triangleOf(mesh, face);
    const { min, max } = boxAround(lower);
    const covers: Cover[] = [];
    for (const other of facesInBox(mesh, subtract(min, [0, 0, SNAP]), add(max, [0, 0, reach]))) {
      if (other === face || !stacked[other] || !ground.faces[other]) continue;
      const upper = triangleOf(mesh, other);
      if (isBeside(lower, upper) || isBeside(upper, lower) || areaOf(other) < LEAST_COVER) continue;
      const precedence = areaOf(other) - areaOf(face) || patchOf(face) - patchOf(other);
      const cover = coverOf(ground, lower, other, Math.sign(precedence) * TIE_BREAK, reach);
      if (cover) covers.push(cover);
    }
    return covers;
  };
  const covered = new Map<number, Cover[]>();
  for (let face = 0; face < mesh.faceCount; face++) {
    if (!stacked[face] || !ground.faces[face] || coversOf(face, ground.step).length === 0) continue;
    // A ramp that touches a face at one end is higher over the rest of it.
    const { min, max } = boxAround(triangleOf(mesh, face));
    covered.set(face, coversOf(face, ground.step + 2 * levelDistance(min, max)));
  }
  return covered;
}

/** Whether one of the first triangle's edges has all of the second outside it, give or take. */
function isBeside(first: Triangle, [p, q, r]: Triangle): boolean {
  for (let i = 0; i < 3; i++) {
    const [a, b] = [first[i]!, first[(i + 1) % 3]!];
    const deepest = Math.max(leftOf(a, b, p), leftOf(a, b, q), leftOf(a, b, r));
    if (deepest <= 1e-6 * levelDistance(a, b)) return true;
  }
  return false;
}

function coverOf(
  ground: Ground,
  lower: Triangle,
  face: number,
  bias: number,
  reach: number,
): Cover | undefined {
  const triangle = triangleOf(ground.mesh, face);
  const rise: Side = (point) => planeHeight(triangle, point) - planeHeight(lower, point) + bias;
  const overlap = lower.reduce<readonly Vec3[]>(
    (part, a, i) => clipPolygon(part, (point) => leftOf(a, lower[(i + 1) % 3]!, point)),
    triangle,
  );
  const rises = overlap.map(rise);
  // Within one patch nothing breaks a tie, so what is level with it hides nothing.
  if (Math.max(...rises) <= (bias === 0 ? SNAP : 0) || Math.min(...rises) > reach + bias)
    return undefined;
  const limits = [0, 1, 2]
    .filter((i) => ground.isOutline(3 * face + i))
    .map(
      (i): Side =>
        (point) =>
          leftOf(triangle[i]!, triangle[(i + 1) % 3]!, point),
    );
  return { triangle, rise, limits: Math.min(...rises) < 0 ? [...limits, rise] : limits };
}

/** Only a piece that is hidden all over, and somewhere closely, goes; so no ground is lost. */
function isHidden(piece: Triangle, covers: readonly Cover[], step: number): boolean {
  const middle = centroid(piece);
  const nearCorners = piece.map((corner) =>
    lerp(corner, middle, Math.min(1, (4 * SNAP) / distance(corner, middle))),
  );
  const rises = [middle, ...nearCorners].map((point, i) => {
    const over = covers.filter(
      ({ triangle }) => heightAt(triangle, point[0], point[1]) !== undefined,
    );
    return Math.min(
      ...over.map(({ rise }) => rise(point)).filter((rise) => rise > (i === 0 ? 0 : -SNAP)),
    );
  });
  return rises.every(Number.isFinite) && Math.min(...rises) <= step + 5 * SNAP;
}

/** Cuts faces, and keeps track of the pieces that each has become. */
class Pieces {
  private readonly lists = new Map<number, Face[]>();
  private readonly wholes = new Map<Face, number>();

  constructor(private readonly mesh: EditableMesh) {}

  of(face: number): Face[] {
    if (!this.lists.has(face)) this.lists.set(face, [face as Face]);
    return this.lists.get(face)!;
  }

  /** Splitting the two edges of a triangle that a line crosses puts a new edge on that line. */
  cut(face: number, side: Side): void {
    const { mesh } = this;
    for (const edge of new Set(this.of(face).flatMap((piece) => mesh.faceEdges(piece)))) {
      const [from, to] = mesh.edgeVertices(edge).map((v) => side(mesh.position(v))) as [
        number,
        number,
      ];
      const share = from / (from - to);
      if (!(Math.min(share, 1 - share) * mesh.edgeLength(edge) > SNAP / 2)) continue;
      const halved = mesh.edgeFaces(edge);
      const firstNew = mesh.faces.slots;
      mesh.splitEdge(edge, share);
      halved.forEach((old, i) => {
        const whole = this.wholes.get(old) ?? old;
        this.wholes.set((firstNew + i) as Face, whole);
        this.of(whole).push((firstNew + i) as Face);
      });
    }
  }
}
