import assert from "node:assert/strict";
import fc from "fast-check";
import { expect, test } from "vitest";
import { distance } from "../../../../core/geometry/vec3.js";
import { EditableMesh, MeshError } from "../../../../core/mesh/editable/index.js";
import type { Edge, Face, HalfEdge, Vertex } from "../../../../core/mesh/editable/index.js";
import type { Triangles } from "../../../../core/mesh/topology.js";
import { cornersOf, pointsOf, tetrahedron, torus } from "../../../support/mesh-shapes.js";
import { box, terrain } from "../../../support/shapes.js";
import { Model, pair, type Corners } from "./model.js";

const UNSET = 7;

const lowestFirst = (corners: readonly number[]) => {
  const first = corners.indexOf(Math.min(...corners));
  return [0, 1, 2].map((i) => corners[(first + i) % 3]).join(" ");
};
const sorted = (values: Iterable<number | string>) => Array.from(values, String).sort().join();

/** Makes each edit on a mesh and on a model of it. */
class Twins {
  readonly mesh;
  model = new Model();
  readonly labels;
  readonly cost;

  constructor(
    shape: Triangles,
    readonly sparse: boolean,
    readonly seen = new Set<string>(),
  ) {
    const { mesh } = EditableMesh.fromMeshData(shape);
    const options = { sparse, default: UNSET };
    this.mesh = mesh;
    this.cost = mesh.vertices.properties.add("cost", "float64", options);
    this.labels = {
      vertex: mesh.vertices.properties.add("label", "int32", options),
      halfEdge: mesh.halfEdges.properties.add("label", "uint32", options),
      edge: mesh.edges.properties.add("label", "uint16", options),
      face: mesh.faces.properties.add("label", "int16", options),
    };
    pointsOf(shape).forEach((position, v) => {
      this.model.vertices.set(v, { position, cost: v * v, label: -v });
      this.cost.set(v as Vertex, v * v);
      this.labels.vertex.set(v as Vertex, -v);
    });
    cornersOf(shape).forEach((corners, f) => {
      this.model.faces.push({ corners: [...corners], label: f });
      this.labels.face.set(f as Face, f);
    });
    for (const h of mesh.halfEdges) if (h % 5 > 0) this.label(h, h);
  }

  label(h: HalfEdge, value: number) {
    const { mesh, model } = this;
    this.labels.halfEdge.set(h, value);
    this.labels.edge.set(mesh.edge(h), value + 1);
    model.halfEdgeLabels.set(`${mesh.source(h)} ${mesh.target(h)}`, value);
    model.edgeLabels.set(pair(mesh.source(h), mesh.target(h)), value + 1);
  }

  /** All links, by handle. */
  snapshot() {
    const { mesh } = this;
    return JSON.stringify([
      [mesh.vertices.slots, mesh.edges.slots, mesh.faces.slots],
      [...mesh.vertices].map((v) => mesh.vertexHalfEdges(v)),
      [...mesh.halfEdges].map((h) => [mesh.target(h), mesh.next(h), mesh.face(h)]),
      [...mesh.faces].map((f) => mesh.faceHalfEdges(f)),
    ]);
  }

  attempt(name: string, isLegal: boolean, meshAgrees: boolean, edit: () => void, copy: () => void) {
    assert.equal(meshAgrees, isLegal, name);
    this.seen.add(`${name} ${isLegal ? "made" : "refused"}`);
    if (isLegal) {
      edit();
      copy();
    } else {
      const before = this.snapshot();
      assert.throws(edit, MeshError);
      assert.equal(this.snapshot(), before);
    }
  }

  addFace(...corners: [Vertex, Vertex, Vertex]) {
    const { mesh, model } = this;
    this.attempt(
      "addFace",
      model.canAddFace(corners),
      mesh.canAddFace(...corners),
      () => assert.deepEqual(mesh.faceVertices(mesh.addFace(...corners)), corners),
      () => model.faces.push({ corners, label: UNSET }),
    );
  }

  check() {
    const { mesh, model, labels } = this;
    assert.deepEqual(mesh.checkIntegrity(), []);
    assert.equal(sorted(mesh.vertices), sorted(model.vertices.keys()));
    for (const v of mesh.vertices) {
      const { position, cost, label } = model.vertices.get(v)!;
      assert(distance(mesh.position(v), position) < 1e-9);
      assert(Math.abs(this.cost.get(v) - cost) < 1e-9);
      assert(labels.vertex.get(v) === label);
    }
    assert.equal(
      sorted(
        [...mesh.faces].map((f) => `${lowestFirst(mesh.faceVertices(f))}:${labels.face.get(f)}`),
      ),
      sorted(model.faces.map(({ corners, label }) => `${lowestFirst(corners)}:${label}`)),
    );
    assert.equal(mesh.edges.count, model.edges().size);
    for (const h of mesh.halfEdges) {
      const [a, b] = [mesh.source(h), mesh.target(h)];
      assert.equal(labels.halfEdge.get(h), model.halfEdgeLabels.get(`${a} ${b}`) ?? UNSET);
      assert.equal(labels.edge.get(mesh.edge(h)), model.edgeLabels.get(pair(a, b)) ?? UNSET);
    }
  }

  checkQueries() {
    const { mesh, model } = this;
    for (const v of mesh.vertices) {
      const open = model.boundaryNeighbours(v).length;
      assert.equal(sorted(mesh.vertexNeighbors(v)), sorted(model.neighbours(v)));
      assert.equal(mesh.vertexFaces(v).length, model.link(v).length);
      assert.equal(mesh.isIsolated(v), model.link(v).length === 0);
      assert.equal(mesh.isBoundaryVertex(v), open > 0 || model.link(v).length === 0);
      assert.equal(mesh.isManifoldVertex(v), open <= 2);
      if (open > 2) this.seen.add("fans meeting");
    }
    for (const e of mesh.edges) {
      const [a, b] = mesh.edgeVertices(e);
      assert.equal(mesh.findEdge(b, a), e);
      assert.equal(mesh.edgeFaces(e).length, model.apexes(a, b).length);
      assert.equal(mesh.isBoundaryEdge(e), model.apexes(a, b).length === 1);
    }
    assert.equal(mesh.boundaryLoops().flat().length, 2 * mesh.edges.count - 3 * mesh.faces.count);
  }
}

interface Choice {
  v: Vertex;
  w: Vertex;
  h: HalfEdge;
  e: Edge;
  f: Face;
  n: number;
}

const EDITS: Record<string, (twins: Twins, choice: Choice) => void> = {
  addVertex({ mesh, model }, { n }) {
    const position = [n % 7, n % 5, n % 3] as const;
    model.vertices.set(mesh.addVertex(position), { position, cost: UNSET, label: UNSET });
  },
  addAnyFace: (twins, { v, w, h }) => twins.addFace(v, w, twins.mesh.target(h)),
  addFaceAtBoundary(twins, { v, n }) {
    const { mesh } = twins;
    const open = mesh.boundaryLoops().flat();
    if (open.length === 0) return;
    const h = open[n % open.length];
    const beyond = mesh.vertexNeighbors(mesh.target(h));
    twins.addFace(mesh.source(h), mesh.target(h), n % 3 ? beyond[v % beyond.length] : v);
  },
  removeFace({ mesh, model }, { f }) {
    const removed = lowestFirst(mesh.faceVertices(f));
    mesh.removeFace(f);
    model.removeFaces((corners) => lowestFirst(corners) === removed);
  },
  removeFaces({ mesh, model }, { n }) {
    const isRemoved = (corners: Corners) => (corners[0] + corners[1] + corners[2] + n) % 5 === 0;
    mesh.removeFaces([...mesh.faces].filter((f) => isRemoved(mesh.faceVertices(f))));
    model.removeFaces(isRemoved);
  },
  removeVertex({ mesh, model }, { v }) {
    mesh.removeVertex(v);
    model.removeFaces((corners) => corners.includes(v));
    model.vertices.delete(v);
  },
  removeIsolatedVertices({ mesh, model }) {
    const isolated = [...model.vertices.keys()].filter((v) => model.link(v).length === 0);
    assert.equal(mesh.removeIsolatedVertices(), isolated.length);
    for (const v of isolated) model.vertices.delete(v);
  },
  splitEdge({ mesh, model }, { e, n }) {
    const [a, b] = mesh.edgeVertices(e);
    const middle = mesh.splitEdge(e, (n % 9) / 8);
    assert.deepEqual(mesh.edgeVertices(e), [a, middle]);
    model.splitEdge(a, b, (n % 9) / 8, middle);
  },
  splitFace: ({ mesh, model }, { f }) => model.splitFace(mesh.faceVertices(f), mesh.splitFace(f)),
  flip(twins, { e }) {
    const { mesh, model } = twins;
    const [a, b] = mesh.edgeVertices(e);
    twins.attempt(
      "flip",
      model.canFlip(a, b),
      mesh.canFlip(e),
      () => mesh.flip(e),
      () => model.flip(a, b),
    );
  },
  collapse(twins, { h }) {
    const { mesh, model } = twins;
    const [from, to] = [mesh.source(h), mesh.target(h)];
    twins.attempt(
      "collapse",
      model.canCollapse(from, to),
      mesh.canCollapse(h),
      () => assert.equal(mesh.collapse(h), to),
      () => model.collapse(from, to),
    );
  },
  label: (twins, { h, n }) => twins.label(h, n),
  compact(twins) {
    const { mesh } = twins;
    const kinds = ["vertices", "halfEdges", "edges", "faces"] as const;
    const expected = kinds.map((kind) => {
      const handles: number[] = [...mesh[kind]];
      return Array.from({ length: mesh[kind].slots }, (_, old) => handles.indexOf(old));
    });
    const faces = [...mesh.faces].map((f) => mesh.faceVertices(f));
    const ends = [...mesh.halfEdges].map((h) => mesh.target(h));
    const maps = mesh.compact();
    assert.deepEqual(
      kinds.map((kind) => [...maps[kind]]),
      expected,
    );
    assert(kinds.every((kind) => mesh[kind].slots === mesh[kind].count));
    assert.deepEqual(
      [...mesh.faces].map((f) => mesh.faceVertices(f)),
      faces.map((corners) => corners.map((v) => maps.vertices[v])),
    );
    assert.deepEqual(
      [...mesh.halfEdges].map((h) => mesh.target(h)),
      ends.map((v) => maps.vertices[v]),
    );
    twins.model = twins.model.renumbered(maps.vertices);
  },
  append(twins, { n }) {
    const other =
      n % 2 && twins.mesh.faces.count < 20 ? twins : new Twins(tetrahedron(), !twins.sparse);
    twins.model.add(other.model.renumbered(twins.mesh.append(other.mesh).vertices));
  },
  splitIntoParts({ mesh, labels }) {
    const parts = mesh.splitIntoParts();
    assert.equal(sorted(parts.flatMap(({ origins }) => [...origins.faces])), sorted(mesh.faces));
    for (const { mesh: part, origins } of parts) {
      assert.deepEqual(part.checkIntegrity(), []);
      const reached = new Set([0 as Vertex]);
      for (const v of reached) for (const w of part.vertexNeighbors(v)) reached.add(w);
      assert.equal(reached.size, part.vertices.count);
      const label = part.faces.properties.get("label", "int16")!;
      for (const f of part.faces) {
        const origin = origins.faces[f] as Face;
        assert.deepEqual(part.triangle(f), mesh.triangle(origin));
        assert.equal(label.get(f), labels.face.get(origin));
      }
    }
  },
};

const FREQUENT = [
  "collapse",
  "collapse",
  "collapse",
  "flip",
  "addFaceAtBoundary",
  "addFaceAtBoundary",
];
const edits = fc.array(
  fc.tuple(fc.constantFrom(...Object.keys(EDITS), ...FREQUENT), fc.nat(9999), fc.nat(9999)),
  { maxLength: 50, size: "max" },
);

function play(twins: Twins, sequence: [string, number, number][]) {
  const { mesh } = twins;
  const pick = <T>(all: Iterable<T>, i: number) => [...all].at(i % [...all].length)!;
  for (const [name, i, n] of sequence) {
    if (mesh.faces.count === 0) break;
    const [v, w] = [pick(mesh.vertices, i), pick(mesh.vertices, n)];
    const h = pick(mesh.halfEdges, i);
    EDITS[name](twins, { v, w, h, e: mesh.edge(h), f: pick(mesh.faces, i), n });
    twins.check();
  }
  twins.checkQueries();
}

test.each([
  ["an open sheet", terrain({ x: [0, 3], y: [0, 3], cell: 1 })],
  [
    "a sheet with holes",
    terrain({ x: [0, 5], y: [0, 3], cell: 1, isHole: (x, y) => x % 2 > 1 && y === 1.5 }),
  ],
  ["a box", box([0, 0, 0], [1, 2, 3])],
  ["a tetrahedron", tetrahedron()],
  ["a torus", torus(4, 3)],
])("random edits of %s agree with a plain model", (_name, shape) => {
  const seen = new Set<string>();
  fc.assert(
    fc.property(edits, fc.boolean(), (sequence, sparse) =>
      play(new Twins(shape, sparse, seen), sequence),
    ),
    { seed: 1, numRuns: 60 },
  );
  const outcomes = ["addFace", "collapse", "flip"].flatMap((name) => [
    `${name} made`,
    `${name} refused`,
  ]);
  expect([...seen].sort()).toEqual([...outcomes, "fans meeting"].sort());
});

test("a closed mesh can be taken apart and put together in any order", () => {
  const shape = torus(4, 4);
  const order = fc.shuffledSubarray(cornersOf(shape), { minLength: 32 });
  fc.assert(
    fc.property(order, (faces) => {
      const twins = new Twins(shape, false);
      twins.mesh.removeFaces(twins.mesh.faces);
      twins.model.removeFaces(() => true);
      for (const corners of faces) {
        twins.addFace(...(corners as [Vertex, Vertex, Vertex]));
        twins.check();
      }
      expect(twins.mesh.faces.count).toBe(32);
      expect(twins.mesh.boundaryLoops()).toEqual([]);
    }),
    { seed: 2, numRuns: 20 },
  );
});

test("the same edits give the same handles in the same order", () => {
  for (const sequence of fc.sample(edits, { seed: 3, numRuns: 5 })) {
    const [first, second] = [new Twins(torus(4, 3), false), new Twins(torus(4, 3), true)];
    play(first, sequence);
    play(second, sequence);
    expect(second.snapshot()).toBe(first.snapshot());
  }
});
