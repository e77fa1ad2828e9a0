// A mesh as plain lists of faces, which says what each edit should do and whether it is legal.
import { lerp, type Vec3 } from "../../../../core/geometry/vec3.js";

export type Corners = [number, number, number];

export interface ModelVertex {
  position: Vec3;
  cost: number;
  label: number;
}

/** Joined to every boundary vertex, it closes the surface. */
const OUTSIDE = -1;

export const pair = (a: number, b: number) => `${Math.min(a, b)} ${Math.max(a, b)}`;

export class Model {
  vertices = new Map<number, ModelVertex>();
  faces: { corners: Corners; label: number }[] = [];
  /** By `pair`. */
  edgeLabels = new Map<string, number>();
  /** By "source target". */
  halfEdgeLabels = new Map<string, number>();

  /** For each face at `v`, its other two corners in order. */
  link(v: number) {
    return this.faces.flatMap(({ corners }) => {
      const i = corners.indexOf(v);
      return i < 0 ? [] : [[corners[(i + 1) % 3], corners[(i + 2) % 3]]];
    });
  }

  neighbours = (v: number) => [...new Set(this.link(v).flat())];
  apex = (a: number, b: number) => this.link(a).find(([next]) => next === b)?.[1];
  apexes = (a: number, b: number) =>
    [this.apex(a, b), this.apex(b, a)].filter((v) => v !== undefined);
  boundaryNeighbours = (v: number) =>
    this.neighbours(v).filter((w) => this.apexes(v, w).length === 1);

  canAddFace(corners: Corners) {
    if (new Set(corners).size < 3) return false;
    return corners.every((v, i) => {
      const [b, c] = [corners[(i + 1) % 3], corners[(i + 2) % 3]];
      if (this.apex(v, b) !== undefined || this.apex(b, v) === c) return false;
      const steps = new Map([...this.link(v), [b, c]] as [number, number][]);
      // A closed fan must be the only one.
      return [...steps.keys()].every((start) => {
        let count = 1;
        let at = steps.get(start);
        for (; at !== undefined && at !== start && count <= steps.size; count++) at = steps.get(at);
        return at !== start || count === steps.size;
      });
    });
  }

  canFlip(a: number, b: number) {
    const [c, d] = this.apexes(a, b);
    return d !== undefined && !this.neighbours(c).includes(d);
  }

  /** What the links of both ends share must be just the link of the edge. */
  canCollapse(a: number, b: number) {
    const closedLink = (v: number) => [
      ...this.link(v),
      ...this.boundaryNeighbours(v).map((w) => [w, OUTSIDE]),
    ];
    const [ofA, ofB] = [closedLink(a), closedLink(b)];
    const ofEdge = [...this.apexes(a, b), OUTSIDE].slice(0, 2);
    return (
      ofA.flat().every((v) => !ofB.flat().includes(v) || ofEdge.includes(v)) &&
      !ofA.some(([p, q]) => ofB.some(([r, s]) => pair(p, q) === pair(r, s)))
    );
  }

  removeFaces(isRemoved: (corners: Corners) => boolean) {
    this.faces = this.faces.filter(({ corners }) => !isRemoved(corners));
    this.forgetLostEdges();
  }

  splitEdge(a: number, b: number, t: number, middle: number) {
    const [from, to] = [this.vertices.get(a)!, this.vertices.get(b)!];
    this.vertices.set(middle, {
      position: lerp(from.position, to.position, t),
      cost: from.cost + t * (to.cost - from.cost),
      label: (t <= 0.5 ? from : to).label,
    });
    this.replaceCorners([a, b], middle);
    for (const end of [a, b]) move(this.edgeLabels, pair(a, b), pair(end, middle));
    for (const [p, q] of [
      [a, b],
      [b, a],
    ]) {
      move(this.halfEdgeLabels, `${p} ${q}`, `${p} ${middle}`);
      move(this.halfEdgeLabels, `${p} ${q}`, `${middle} ${q}`);
    }
    this.forgetLostEdges();
  }

  splitFace(corners: Corners, middle: number) {
    const [a, b, c] = corners.map((v) => this.vertices.get(v)!);
    this.vertices.set(middle, {
      position: lerp(lerp(a.position, b.position, 0.5), c.position, 1 / 3),
      cost: (a.cost + b.cost + c.cost) / 3,
      label: a.label,
    });
    this.replaceCorners(corners, middle);
  }

  flip(a: number, b: number) {
    const [c, d] = this.apexes(a, b);
    for (const face of this.faces) {
      if (!face.corners.includes(a) || !face.corners.includes(b)) continue;
      face.corners = face.corners.includes(c) ? [d, c, a] : [c, d, b];
    }
    move(this.edgeLabels, pair(a, b), pair(c, d));
    move(this.halfEdgeLabels, `${a} ${b}`, `${d} ${c}`);
    move(this.halfEdgeLabels, `${b} ${a}`, `${c} ${d}`);
    this.forgetLostEdges();
  }

  collapse(from: number, to: number) {
    const [left, right] = [this.apex(from, to), this.apex(to, from)];
    for (const w of this.neighbours(from)) {
      if (w !== left && w !== right) move(this.edgeLabels, pair(from, w), pair(to, w));
      if (w !== right) move(this.halfEdgeLabels, `${from} ${w}`, `${to} ${w}`);
      if (w !== left) move(this.halfEdgeLabels, `${w} ${from}`, `${w} ${to}`);
    }
    this.faces = this.faces.filter(({ corners: c }) => !c.includes(from) || !c.includes(to));
    for (const face of this.faces) face.corners = swap(face.corners, from, to);
    this.vertices.delete(from);
    this.forgetLostEdges();
  }

  renumbered(map: ArrayLike<number>) {
    const ends = (key: string) => key.split(" ").map((v) => map[Number(v)]) as [number, number];
    const copy = new Model();
    for (const [v, vertex] of this.vertices) copy.vertices.set(map[v], { ...vertex });
    for (const { corners, label } of this.faces) {
      copy.faces.push({ corners: corners.map((v) => map[v]) as Corners, label });
    }
    for (const [key, label] of this.edgeLabels) copy.edgeLabels.set(pair(...ends(key)), label);
    for (const [key, label] of this.halfEdgeLabels) {
      copy.halfEdgeLabels.set(ends(key).join(" "), label);
    }
    return copy;
  }

  add(other: Model) {
    this.vertices = new Map([...this.vertices, ...other.vertices]);
    this.faces.push(...other.faces);
    this.edgeLabels = new Map([...this.edgeLabels, ...other.edgeLabels]);
    this.halfEdgeLabels = new Map([...this.halfEdgeLabels, ...other.halfEdgeLabels]);
  }

  /** A face that has all of `ends` becomes one face for each, with `middle` in its place. */
  private replaceCorners(ends: number[], middle: number) {
    this.faces = this.faces.flatMap((face) =>
      ends.every((v) => face.corners.includes(v))
        ? ends.map((v) => ({ corners: swap(face.corners, v, middle), label: face.label }))
        : [face],
    );
  }

  edges() {
    return new Set(
      this.faces.flatMap(({ corners: c }) => c.map((v, i) => pair(v, c[(i + 1) % 3]))),
    );
  }

  private forgetLostEdges() {
    const edges = this.edges();
    for (const labels of [this.edgeLabels, this.halfEdgeLabels]) {
      for (const key of labels.keys()) {
        const [a, b] = key.split(" ").map(Number);
        if (!edges.has(pair(a, b))) labels.delete(key);
      }
    }
  }
}

const swap = (corners: Corners, old: number, fresh: number) =>
  corners.map((v) => (v === old ? fresh : v)) as Corners;

function move(labels: Map<string, number>, from: string, to: string) {
  if (labels.has(from)) labels.set(to, labels.get(from)!);
  else labels.delete(to);
}
