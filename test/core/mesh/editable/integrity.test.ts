import { expect, test } from "vitest";
import { removeFace } from "../../../../core/mesh/editable/add-remove.js";
import { load } from "../../../../core/mesh/editable/convert.js";
import { findFaults } from "../../../../core/mesh/editable/integrity.js";
import { REMOVED, type Links } from "../../../../core/mesh/editable/links.js";
import { Store } from "../../../../core/mesh/editable/store.js";
import type { Triangles } from "../../../../core/mesh/topology.js";
import { tetrahedron } from "../../../support/mesh-shapes.js";
import { terrain, together } from "../../../support/shapes.js";

function linksOf(shape: Triangles) {
  const store = new Store();
  load(store, shape);
  expect(findFaults(store.links)).toEqual([]);
  return store.links;
}

/** Vertex 4 is in the middle. */
const sheet = () => terrain({ x: [0, 2], y: [0, 2], cell: 1 });

const mergeVertex = (links: Links, from: number, into: number) => {
  links.target = links.target.map((v) => (v === from ? into : v));
  links.dropVertex(from);
};

const CORRUPTIONS: [RegExp, (links: Links) => unknown, Triangles?][] = [
  [/counts 10 vertices but holds 9/, (l) => l.vertexCount++],
  [/counts 15 edges/, (l) => l.edgeCount--],
  [/counts 9 faces/, (l) => l.faceCount++],
  [/Vertex 1 has no finite position/, (l) => (l.positions[4] = NaN)],
  [/Vertex 2 names a missing half-edge/, (l) => (l.leaving[2] = 999)],
  [/Half-edge 0 has no opposite/, (l) => (l.target[1] = REMOVED)],
  [/points to a missing vertex/, (l) => l.dropVertex(4)],
  [/linked to a missing half-edge/, (l) => l.dropEdgeOf(0)],
  [/names a missing face/, (l) => l.dropFace(0)],
  [/Face 1 names a missing half-edge/, (l) => (l.firstSide[1] = -1)],
  [/not the previous of its next/, (l) => (l.previous[0] = 0)],
  [/do not meet/, (l) => (l.target[0] = 8)],
  [/differ in their face/, (l) => (l.face[0] = 5)],
  [/ends where it starts/, (l) => mergeVertex(l, 1, 0)],
  [
    /a face on neither side/,
    (l) => ((l.face = l.face.map((f) => (f === 0 ? -1 : f))), l.dropFace(0)),
  ],
  [/is not a triangle/, (l) => l.link(0, l.previous[0])],
  [
    /not a side of its face/,
    (l) => ((l.face = l.face.map((f) => (f === 1 ? 0 : f))), l.dropFace(1)),
  ],
  [/Face 0 names another's side/, (l) => (l.firstSide[0] = l.firstSide[1])],
  [/is the back of another/, (l) => mergeVertex(l, 3, 1)],
  [/Vertex 0 names a half-edge that does not leave it/, (l) => (l.leaving[0] = l.leaving[8])],
  [/round vertex 4 misses/, (l) => (l.leaving[4] = -1)],
  [/round vertex 0 misses/, (l) => mergeVertex(l, 4, 0), together(tetrahedron(), tetrahedron())],
  [/Vertex 1 is on the boundary but/, (l) => (l.leaving[1] = l.find(1, 4))],
  [/Two edges join/, (l) => mergeVertex(l, 8, 0)],
];

test.each(CORRUPTIONS)("the check reports %s", (fault, corrupt, shape = sheet()) => {
  const links = linksOf(shape);
  corrupt(links);
  expect(findFaults(links).join("\n")).toMatch(fault);
});

test("no change to a single link goes unnoticed", () => {
  const links = linksOf(sheet());
  removeFace(links, 2);
  const unnoticed: string[] = [];
  for (const name of ["target", "next", "previous", "face"] as const) {
    links[name].forEach((sound, h, array) => {
      if (!links.hasHalfEdge(h)) return;
      for (let value = -2; value <= array.length; value++) {
        array[h] = value;
        if (value !== sound && findFaults(links).length === 0)
          unnoticed.push(`${name} ${h} ${value}`);
      }
      array[h] = sound;
    });
  }
  expect(unnoticed).toEqual([]);
});
