// Stitches brinks that face each other across no more than a step: T-junctions, gaps and ledges.
import { leftOf, levelDistance } from "../geometry/plan-view.js";
import { add, clamp, distance, lerp, subtract, vec3At, type Vec3 } from "../geometry/vec3.js";
import { boxAround } from "../mesh/bounds.js";
import { EditableMesh, type Vertex } from "../mesh/editable/index.js";
import { facesInBox } from "../mesh/face-index.js";
import type { MeshData } from "../mesh/mesh-data.js";
import { UnionFind } from "../mesh/parts.js";
import { faceOf, nextCorner } from "../mesh/topology.js";
import { dropCollapsedFaces, withFaces } from "./clean.js";
import { SNAP, type Ground } from "./ground.js";

/** Brinks face each other if the cosine of the angle between them is below this. */
const FACING = -0.8;

type Span = readonly [from: number, to: number];

/** A part of an edge, in shares of its length. */
interface Stretch {
  readonly edge: number;
  readonly span: Span;
}

/** The two stretches run in opposite directions: `far.span` falls where `near.span` rises. */
interface Seam {
  readonly near: Stretch;
  readonly far: Stretch;
  readonly length: number;
  readonly width: number;
}

export interface Stitched {
  readonly data: MeshData;
  /** Faces from this one on were added to bridge a gap. */
  readonly firstAdded: number;
  readonly length: number;
}

/** The result may have edges with more than two faces. */
export function stitchSeams(data: MeshData, ground: Ground): Stitched {
  const seams = withoutRivals(findSeams(ground));
  if (seams.length === 0) return { data, firstAdded: Infinity, length: 0 };
  const { mesh } = EditableMesh.fromMeshData(data);
  const vertexAt = splitAt(
    mesh,
    ground,
    seams.flatMap(({ near, far }) => [near, far]),
  );
  const split = mesh.toMeshData();

  const welds = new UnionFind(split.positions.length / 3);
  const quads = seams.map(({ near, far }) => {
    const [a, b] = near.span.map((share) => vertexAt(near.edge, share)) as [number, number];
    const [d, c] = far.span.map((share) => vertexAt(far.edge, share)) as [number, number];
    for (const [p, q] of [
      [a, d],
      [b, c],
    ] as const) {
      if (distance(vec3At(split.positions, p), vec3At(split.positions, q)) <= 1.5 * SNAP)
        welds.join(p, q);
    }
    return {
      halves: [
        [b, a, d],
        [b, d, c],
      ],
      like: faceOf(near.edge),
    };
  });
  const welded = { ...split, faces: split.faces.map((v) => welds.find(v)) };
  const bridges = quads
    .flatMap(({ halves, like }) =>
      halves.map((half) => ({ corners: half.map((v) => welds.find(v)), like })),
    )
    .filter(({ corners }) => new Set(corners).size === 3);
  const stitched = dropCollapsedFaces(withFaces(welded, bridges));
  return {
    data: stitched,
    firstAdded: stitched.faces.length / 3 - bridges.length,
    length: seams.reduce((sum, { length }) => sum + length, 0),
  };
}

function findSeams(ground: Ground): Seam[] {
  const { mesh, step } = ground;
  const brinks = new Set<number>();
  for (let edge = 0; edge < mesh.faces.length; edge++) {
    if (ground.faces[faceOf(edge)] && ground.isOutline(edge) && ground.isBrink(edge))
      brinks.add(edge);
  }
  const seams: Seam[] = [];
  for (const edge of brinks) {
    const { min, max } = boxAround(ground.endsOf(edge));
    for (const face of facesInBox(
      mesh,
      subtract(min, [step, step, step]),
      add(max, [step, step, step]),
    )) {
      for (let other = 3 * face; other < 3 * face + 3 && face > faceOf(edge); other++) {
        const seam = brinks.has(other) && seamBetween(ground, edge, other);
        if (seam) seams.push(seam);
      }
    }
  }
  return seams;
}

function seamBetween(ground: Ground, edge: number, other: number): Seam | undefined {
  const [a, b] = ground.endsOf(edge);
  const [c, d] = ground.endsOf(other);
  const length = levelDistance(a, b);
  const along = (p: Vec3): number =>
    ((p[0] - a[0]) * (b[0] - a[0]) + (p[1] - a[1]) * (b[1] - a[1])) / length ** 2;
  if (!(((along(d) - along(c)) * length) / levelDistance(c, d) < FACING)) return undefined;

  const onOther = (share: number): number => (share - along(c)) / (along(d) - along(c));
  const gap = (share: number): number => -leftOf(a, b, lerp(c, d, onOther(share))) / length;
  const rise = (share: number): number => lerp(c, d, onOther(share))[2] - lerp(a, b, share)[2];
  let span: Span = [Math.max(0, along(d)), Math.min(1, along(c))];
  span = within(span, gap, -SNAP, ground.step);
  span = within(span, rise, -ground.step, ground.step);
  if ((span[1] - span[0]) * length < SNAP / 2) return undefined;
  const middle = (span[0] + span[1]) / 2;
  return {
    near: { edge, span },
    far: { edge: other, span: [onOther(span[0]), onOther(span[1])] },
    length: (span[1] - span[0]) * length,
    width: Math.hypot(gap(middle), rise(middle)),
  };
}

/** The part of a span in which a linear function is from `low` to `high`. */
function within(
  [from, to]: Span,
  measure: (share: number) => number,
  low: number,
  high: number,
): Span {
  const [first, rate] = [measure(0), measure(1) - measure(0)];
  if (Math.abs(rate) < 1e-12) return first >= low && first <= high ? [from, to] : [from, from];
  const bounds = [(low - first) / rate, (high - first) / rate];
  return [Math.max(from, Math.min(...bounds)), Math.min(to, Math.max(...bounds))];
}

/** Each part of an edge goes to the narrowest seam that wants it. */
function withoutRivals(seams: Seam[]): Seam[] {
  const taken = new Map<number, Span[]>();
  const kept: Seam[] = [];
  for (const seam of seams.sort((a, b) => a.width - b.width)) {
    // In shares of the seam's own length.
    let [from, to] = [0, 1];
    for (const { edge, span } of [seam.near, seam.far]) {
      for (const rival of taken.get(edge) ?? []) {
        const ends = rival.map((share) => (share - span[0]) / (span[1] - span[0]));
        const [begin, end] = [Math.min(...ends), Math.max(...ends)];
        if (end <= from || begin >= to) continue;
        if (begin - from > to - end) to = begin;
        else from = end;
      }
    }
    const length = (to - from) * seam.length;
    if (length < SNAP / 2) continue;
    const [near, far] = [seam.near, seam.far].map(({ edge, span: [first, last] }): Stretch => {
      const span = [from, to].map((share) => clamp(first + share * (last - first), 0, 1)) as [
        number,
        number,
      ];
      taken.set(edge, [...(taken.get(edge) ?? []), span]);
      return { edge, span };
    }) as [Stretch, Stretch];
    kept.push({ ...seam, near, far, length });
  }
  return kept;
}

/** Gives each end of each stretch a vertex, and returns a function that finds it. */
function splitAt(
  mesh: EditableMesh,
  ground: Ground,
  stretches: readonly Stretch[],
): (edge: number, share: number) => number {
  const stops = new Map<number, Map<number, Vertex | undefined>>();
  for (const { edge, span } of stretches) {
    if (!stops.has(edge)) stops.set(edge, new Map());
    for (const share of span) stops.get(edge)!.set(share, undefined);
  }
  for (const [edge, vertices] of stops) {
    const [from, to] = ground.endsOf(edge);
    const end = ground.mesh.faces[nextCorner(edge)] as Vertex;
    let last = ground.mesh.faces[edge] as Vertex;
    for (const share of [...vertices.keys()].sort((a, b) => a - b)) {
      const point = lerp(from, to, share);
      const [behind, ahead] = [distance(point, mesh.position(last)), distance(point, to)];
      if (Math.min(behind, ahead) > SNAP) last = mesh.splitEdge(mesh.findEdge(last, end)!, point);
      else if (ahead < behind) last = end;
      vertices.set(share, last);
    }
  }
  return (edge, share) => stops.get(edge)!.get(share)!;
}
