// From and to the flat arrays of MeshData.
import { vec3At } from "../../geometry/vec3.js";
import type { Attributes, MeshData } from "../mesh-data.js";
import { cornersByVertex, findTwins, nextCorner, NONE, previousCorner } from "../topology.js";
import { Column } from "./columns.js";
import type { Links } from "./links.js";
import { MeshError } from "./mesh-error.js";
import type { Store } from "./store.js";
import { handlesWhere } from "./transfer.js";

/** MeshData, or less: plain arrays will do, and attributes may be left out. */
export interface MeshSource {
  readonly positions: ArrayLike<number>;
  readonly faces: ArrayLike<number>;
  readonly vertexAttributes?: Attributes;
  readonly faceAttributes?: Attributes;
}

function check({ positions, faces }: MeshSource): void {
  if (positions.length % 3 !== 0 || faces.length % 3 !== 0) {
    throw new MeshError("A mesh needs three coordinates per vertex and three vertices per face.");
  }
  for (let i = 0; i < positions.length; i++) {
    if (Number.isFinite(positions[i])) continue;
    throw new MeshError(`Vertex ${Math.floor(i / 3)} has the coordinate ${positions[i]}.`);
  }
  const count = positions.length / 3;
  for (let corner = 0; corner < faces.length; corner++) {
    const v = faces[corner]!;
    if (Number.isInteger(v) && v >= 0 && v < count) continue;
    throw new MeshError(
      `Face ${Math.floor(corner / 3)} names vertex ${v}, but there are ${count} vertices.`,
    );
  }
}

/** Adds a copy of a vertex, and returns it. */
type CopyVertex = (v: number) => number;

function isolateCollapsedFaces(faces: Uint32Array, copyOf: CopyVertex): void {
  for (let first = 0; first < faces.length; first += 3) {
    const a = faces[first]!;
    const b = faces[first + 1]!;
    const c = faces[first + 2]!;
    if (a === b || b === c || c === a) faces.set([copyOf(a), copyOf(b), copyOf(c)], first);
  }
}

/** Parts the neighbours that are wound against each other, or lie back to back. */
function partMisfits(faces: Uint32Array, twins: Int32Array): void {
  for (let corner = 0; corner < faces.length; corner++) {
    const twin = twins[corner]!;
    if (twin < corner) continue;
    const sameApex = faces[previousCorner(corner)] === faces[previousCorner(twin)];
    if (sameApex || faces[corner] === faces[twin]) twins[corner] = twins[twin] = NONE;
  }
}

/** With all twins wound alike, a fan is walked in one direction, and then in the other. */
function giveFansOwnVertices(
  faces: Uint32Array,
  twins: Int32Array,
  vertexCount: number,
  copyOf: CopyVertex,
): void {
  const cornerDone = new Uint8Array(faces.length);
  const vertexTaken = new Uint8Array(vertexCount);
  for (let seed = 0; seed < faces.length; seed++) {
    if (cornerDone[seed]) continue;
    const v = faces[seed]!;
    const own = vertexTaken[v] ? copyOf(v) : v;
    vertexTaken[v] = 1;
    let corner = seed;
    for (; corner !== NONE && !cornerDone[corner]; corner = twins[previousCorner(corner)]!) {
      cornerDone[corner] = 1;
      faces[corner] = own;
    }
    if (corner === seed) continue;
    for (let twin = twins[seed]!; twin !== NONE; twin = twins[corner]!) {
      corner = nextCorner(twin);
      cornerDone[corner] = 1;
      faces[corner] = own;
    }
  }
}

/** Where an edge had more than two faces, two of them may still share both its ends. */
function closeSlits(faces: Uint32Array, twins: Int32Array, vertexCount: number): void {
  const openFrom = new Int32Array(vertexCount).fill(NONE);
  for (let corner = 0; corner < faces.length; corner++) {
    if (twins[corner] !== NONE) continue;
    const back = openFrom[faces[nextCorner(corner)]!]!;
    if (back !== NONE && faces[nextCorner(back)] === faces[corner]) {
      twins[corner] = back;
      twins[back] = corner;
    } else openFrom[faces[corner]!] = corner;
  }
}

function linkFaces(links: Links, faces: Uint32Array, twins: Int32Array): void {
  let edgeCount = 0;
  for (let corner = 0; corner < faces.length; corner++) if (twins[corner]! < corner) edgeCount++;
  links.reserve(0, edgeCount, faces.length / 3);
  const { leaving, face, target } = links;
  // Once a corner has been passed, its entry in `twins` is its half-edge.
  const sideAt = (corner: number, end: number): number => {
    const twin = twins[corner]!;
    const isNew = twin === NONE || twin > corner;
    const h = isNew ? links.newEdge(faces[corner]!, faces[end]!) : twins[twin]! ^ 1;
    return (twins[corner] = leaving[faces[corner]!] = h);
  };
  for (let c = 0; c < faces.length; c += 3) {
    links.newFace(sideAt(c, c + 1), sideAt(c + 1, c + 2), sideAt(c + 2, c));
  }
  // The first half of each edge has a face, and each vertex has one fan.
  for (let h = 1; h < 2 * edgeCount; h += 2) if (face[h] === NONE) leaving[links.source(h)] = h;
  for (let h = 1; h < 2 * edgeCount; h += 2) {
    if (face[h] === NONE) links.link(h, leaving[target[h]!]!);
  }
}

const columnsOf = (attributes: Attributes | undefined, rows: number): Column[] =>
  [...(attributes ?? [])].map(([name, attribute]) => Column.fromAttribute(name, attribute, rows));

/** Fills an empty store. Returns the vertex that each added vertex is a copy of. */
export function load(store: Store, source: MeshSource): Uint32Array {
  check(source);
  const given = source.positions.length / 3;
  store.vertices.columns = columnsOf(source.vertexAttributes, given);
  store.faces.columns = columnsOf(source.faceAttributes, source.faces.length / 3);

  const faces = new Uint32Array(source.faces);
  const copiedFrom: number[] = [];
  const copyOf: CopyVertex = (v) => given + copiedFrom.push(v) - 1;
  isolateCollapsedFaces(faces, copyOf);
  // Only its length is read, so its memory is never touched.
  const positions = new Float64Array(3 * (given + copiedFrom.length));
  const twins = findTwins(faces, cornersByVertex({ positions, faces }));
  partMisfits(faces, twins);
  giveFansOwnVertices(faces, twins, given + copiedFrom.length, copyOf);
  closeSlits(faces, twins, given + copiedFrom.length);

  const { links } = store;
  links.reserve(given + copiedFrom.length, 0, 0);
  links.positions.set(source.positions);
  links.leaving.fill(NONE);
  links.vertexSlots = links.vertexCount = given;
  for (const v of copiedFrom) {
    store.vertices.copyRow(links.newVertex(vec3At(links.positions, v)), v);
  }
  linkFaces(links, faces, twins);
  return Uint32Array.from(copiedFrom);
}

export function toMeshData(store: Store): MeshData {
  const { links } = store;
  const keptVertices = handlesWhere(links.vertexSlots, (v) => links.hasVertex(v));
  const keptFaces = handlesWhere(links.faceSlots, (f) => links.hasFace(f));
  const indexOf = new Uint32Array(links.vertexSlots);
  const positions = new Float64Array(3 * keptVertices.length);
  for (let index = 0; index < keptVertices.length; index++) {
    const v = keptVertices[index]!;
    indexOf[v] = index;
    for (let i = 0; i < 3; i++) positions[3 * index + i] = links.positions[3 * v + i]!;
  }
  const faces = new Uint32Array(3 * keptFaces.length);
  for (let index = 0; index < keptFaces.length; index++) {
    const h = links.firstSide[keptFaces[index]!]!;
    faces[3 * index] = indexOf[links.source(h)]!;
    faces[3 * index + 1] = indexOf[links.target[h]!]!;
    faces[3 * index + 2] = indexOf[links.apex(h)]!;
  }
  return {
    positions,
    faces,
    vertexAttributes: store.vertices.toAttributes(keptVertices),
    faceAttributes: store.faces.toAttributes(keptFaces),
  };
}
