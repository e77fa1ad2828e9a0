// Repairs that leave the surface where it is.
import { areaVector } from "../geometry/triangle.js";
import { length } from "../geometry/vec3.js";
import { isCollapsed, triangleOf, verticesOf } from "./mesh.js";
import { cornersByVertex, faceOf, findTwins, keepFaces, NONE, type Triangles } from "./topology.js";

/** Joins vertices at equal positions, drops repeated faces, and winds all faces alike. */
export const prepare = (triangles: Triangles): Triangles =>
  orient(dropRepeatedFaces(weld(triangles)));

/** For each of `count` items, the first item equal to it. A Map would need a key object for each. */
function firstEqual(
  count: number,
  hash: (item: number) => number,
  equal: (a: number, b: number) => boolean,
): Uint32Array {
  const mask = 2 ** Math.ceil(Math.log2(2 * count + 2)) - 1;
  const table = new Int32Array(mask + 1).fill(NONE);
  const first = new Uint32Array(count);
  for (let item = 0; item < count; item++) {
    let slot = hash(item) & mask;
    while (table[slot] !== NONE && !equal(table[slot]!, item)) slot = (slot + 1) & mask;
    if (table[slot] === NONE) table[slot] = item;
    first[item] = table[slot]!;
  }
  return first;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b) ^ (product >>> 13);
}

function weld({ positions, faces }: Triangles): Triangles {
  // Adding 0 turns -0 into 0, so that equal numbers have equal bits.
  const words = new Uint32Array(positions.map((value) => value + 0).buffer);
  const first = firstEqual(
    positions.length / 3,
    (v) => words.subarray(6 * v, 6 * v + 6).reduce(mix, 1),
    (a, b) => [0, 1, 2].every((axis) => positions[3 * a + axis] === positions[3 * b + axis]),
  );
  return { positions, faces: faces.map((v) => first[v]!) };
}

function dropRepeatedFaces(triangles: Triangles): Triangles {
  const proper = keepFaces(triangles, (face) => !isCollapsed(triangles, face));
  const first = firstEqual(
    proper.faces.length / 3,
    (face) => verticesOf(proper, face).reduce((sum, v) => sum + mix(1, v), 0),
    (a, b) => verticesOf(proper, a).every((v) => verticesOf(proper, b).includes(v)),
  );
  return keepFaces(proper, (face) => first[face] === face);
}

/**
 * Winds each connected patch as most of its area is wound in the file, and turns it over if it
 * then faces down almost everywhere. A room or a cave, with both floor and ceiling, stays as it is.
 */
function orient(triangles: Triangles): Triangles {
  const { faces } = triangles;
  const twins = findTwins(faces, cornersByVertex(triangles));
  const oriented = Uint32Array.from(faces);
  /** 1 if a face is wound as its patch's first face, -1 if the other way, 0 until it is reached. */
  const winding = new Int8Array(faces.length / 3);
  for (let seed = 0; seed < winding.length; seed++) {
    if (winding[seed] !== 0) continue;
    winding[seed] = 1;
    const patch = [seed];
    let majority = 0;
    let netUpward = 0;
    let level = 0;
    for (const face of patch) {
      const area = areaVector(triangleOf(triangles, face));
      majority += winding[face]! * length(area);
      netUpward += winding[face]! * area[2];
      level += Math.abs(area[2]);
      for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
        const twin = twins[edge]!;
        if (twin === NONE || winding[faceOf(twin)] !== 0) continue;
        winding[faceOf(twin)] = faces[twin] === faces[edge] ? -winding[face]! : winding[face]!;
        patch.push(faceOf(twin));
      }
    }
    const wanted = (Math.abs(netUpward) > 0.8 * level ? netUpward : majority) < 0 ? -1 : 1;
    for (const face of patch) {
      if (winding[face] !== wanted) oriented.subarray(3 * face, 3 * face + 3).reverse();
    }
  }
  return { positions: triangles.positions, faces: oriented };
}
