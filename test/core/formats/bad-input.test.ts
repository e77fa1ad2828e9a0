import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { readGeometry, readMesh } from "../../../core/formats/read-geometry.js";
import { MapError } from "../../../core/map-error.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { dataFile, testWithData } from "../../support/needs.js";
import {
  BINARY,
  bytes,
  collada,
  dataUri,
  gltf,
  GLTF_BUFFER,
  INSTANCE,
  meshIn,
  refusal,
  SAMPLES,
  TEXT,
} from "./samples.js";

const LFS_POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n";

const edited = (name: keyof typeof TEXT, from: string | RegExp, to: string) =>
  [name, TEXT[name].replace(from, to)] as const;

/** `at` counts from the end if it is negative. */
function patched(name: keyof typeof BINARY, at: number, values: ArrayBufferView) {
  const copy = Buffer.from(BINARY[name]);
  copy.set(bytes(values), at < 0 ? copy.length + at : at);
  return [name, copy] as const;
}

const changed = (change: (json: any) => unknown) => ["a.gltf", gltf(change)] as const;
const bufferAt = (uri: string) => changed((json) => (json.buffers[0].uri = uri));
const NAN = Float32Array.of(NaN);

/** Each level holds the next one twice. */
const DOUBLING = Array.from(
  { length: 40 },
  (_, i) => `<node id="n${i}">${`<instance_node url="#n${i + 1}"/>`.repeat(2)}</node>`,
).join("");

const CASES: [readonly [string, string | Uint8Array], RegExp][] = [
  // Indices out of range
  [
    edited("floor.ply", "1 2 3", "1 2 4"),
    /^line 14: face 0 names vertex 4, but the vertices are 0 to 3$/,
  ],
  [patched("binary.ply", -4, Int32Array.of(-1)), /^byte 234: face 0 names vertex -1/],
  [
    edited("floor.obj", "3 4", "3 5"),
    /^line 5: a face names vertex 5, but the vertices are 1 to 4$/,
  ],
  [edited("floor.obj", "f 1", "f 0"), /^line 5: a face names vertex 0/],
  [edited("floor.obj", "f 1", "f -5"), /^line 5: a face names vertex -5/],
  [edited("floor.off", "1 2 3", "1 2 2.5"), /^line 7: face 0 names vertex 2.5/],
  [edited("floor.dae", "1 2 3<", "1 2 99<"), /^line 9: <p> names vertex 99/],
  [
    patched("binary.glb", -2, Uint16Array.of(4)),
    /^meshes\[0\].primitives\[0\]: face 1 names vertex 4/,
  ],
  [
    changed((json) => (json.nodes[0].mesh = 7)),
    /^nodes\[0\].mesh refers to meshes\[7\], which does not/,
  ],
  [
    edited("floor.dae", "#floor-mesh", "other.dae#x"),
    /^line 11: <instance_geometry> refers to "other.dae#x"/,
  ],

  // Coordinates that are no places
  [edited("floor.ply", "4 3 0.5", "4 nan 0.5"), /^line 12: vertex 2 has the coordinate NaN$/],
  [patched("binary.ply", -21, NAN), /^byte \d+: vertex 3 has the coordinate NaN$/],
  [edited("floor.obj", "4 3 0.5", "4 3 1.#INF"), /^line 3: .* Infinity$/],
  [edited("floor.off", "4 3 0.5", "4 3 1e30"), /^line 5: .* 1e\+30$/],
  [edited("floor.stl", "4 3 0.5", "4 3 NaN"), /^line 6: .* NaN$/],
  [patched("binary.stl", -6, NAN), /^byte 178: triangle 1 has the coordinate NaN$/],
  [edited("floor.dae", "4 3 0.5", "4 NaN 0.5"), /^line 5: vertex 2 has the coordinate NaN$/],
  [edited("floor.dae", INSTANCE, `<scale>1 1 NaN</scale>${INSTANCE}`), /transforms.* NaN$/],
  [patched("binary.glb", -16, NAN), /POSITION: vertex 3 has the coordinate NaN$/],
  [
    edited("floor.obj", "4 3 0.5", "4 3 0,5"),
    /^line 3: "0,5" is not a number; decimals need a point$/,
  ],

  // Headers that promise more, or less, than there is
  [edited("floor.ply", "vertex 4", "vertex 4000000000"), /cannot hold the 4000000000 vertex rows/],
  [edited("floor.ply", "4 0 0.5", "4 0"), /^line 12: this row, or the one before/],
  [edited("floor.ply", /$/, "3 0 1 2\n"), /^line 15: "3" follows the last row/],
  [edited("floor.off", "4 1 0", "4 99999999 0"), /^line 2: it is cut off: .* 99999999 faces/],
  [patched("binary.stl", 80, Uint32Array.of(4e9)), /cannot hold the 4000000000 triangles/],
  [patched("binary.stl", 80, Uint32Array.of(1)), /^byte 134: more follows the 1 triangles/],
  [edited("floor.pcd", "POINTS 4", "POINTS 4000000000"), /cannot hold the 4000000000 points/],
  [edited("floor.pcd", "POINTS 4", "POINTS 3"), /^line 13: more follows the 3 points/],
  [patched("packed.pcd", -45, Uint32Array.of(4e9)), /unpacks to 4000000000 bytes/],
  [patched("packed.pcd", -1, Uint8Array.of(200)), /^byte \d+: its compressed data is damaged$/],
  [edited("floor.xyz", /^/, "5\n"), /cut off: it has 4 points, but promises 5$/],
  [edited("floor.xyz", "0 0 0.5", "n/a 0 0.5"), /^line 1: "n\/a" is not a number$/],
  [edited("floor.xyz", "4 0 0.5", "#DIV/0! 0 0.5"), /^line 2: "#DIV\/0!" is not a number$/],
  [edited("floor.xyz", "4 3 0.5", "4 3"), /^line 3: a number is missing$/],
  [edited("floor.dae", 'count="4"', 'count="4000000000"'), /^line 5: <float_array> has 12 numbers/],
  [
    edited("floor.dae", 'count="1"', 'count="2"'),
    /^line 8: <polylist> promises 2 faces, but has 1$/,
  ],
  [changed((json) => (json.accessors[0].count = 4e9)), /^accessors\[0\] promises 4000000000 rows/],
  [changed((json) => (json.bufferViews[1].byteLength = 99)), /^bufferViews\[1\] ends at byte 147/],
  [bufferAt(dataUri(GLTF_BUFFER.subarray(0, 50))), /^buffers\[0\] is cut off: it has 50 of the 60/],

  // Scenes without end
  [changed((json) => (json.nodes[0].children = [0])), /contains itself/],
  [edited("floor.dae", INSTANCE, '<instance_node url="#ground"/>'), /contains itself/],
  [
    ["a.dae", collada({ nodes: `${DOUBLING}<node id="n40">${INSTANCE}</node>` })],
    /over 200000 nodes/,
  ],
  [edited("floor.obj", "f 1", `f ${"1 2 ".repeat(5000)}`), /10003 corners; the limit is 10000/],

  // What is not read
  [
    changed((json) => (json.extensionsRequired = ["KHR_draco_mesh_compression"])),
    /compressed with Draco/,
  ],
  [
    changed((json) => (json.extensionsRequired = ["EXT_meshopt_compression"])),
    /compressed with meshopt/,
  ],
  [changed((json) => (json.asset.version = "1.0")), /only version 2/],
  [bufferAt("https://example.invalid/floor.bin"), /must be a file beside this one/],
  [bufferAt("../floor.bin"), /must be a file beside this one/],
  [bufferAt("floor.bin"), /^its buffer "floor.bin": there is no such file$/],
  [edited("floor.off", "OFF", "OFF BINARY"), /binary OFF is not read/],

  // Other files under a map's name
  ...["a.ply", "a.h5", "a.obj", "a.bin", "a.xyz"].map((name): (typeof CASES)[0] => [
    [name, LFS_POINTER],
    /Git LFS pointer/,
  ]),
  [["a.stl", "\n<!DOCTYPE html><html>"], /web page/],
  [["a.ply", gzipSync(TEXT["floor.ply"])], /packed with gzip/],
  [["a.ply", ""], /^it is empty$/],
  [["a.ply", "hello"], /does not begin as PLY files do/],
  [["a.stl", "a shopping list\n".repeat(20)], /^line 1: "a" stands where "solid" should$/],
  [["a.txt", "hello"], /none of PLY, OBJ/],
  [["a.obj", "# nothing\n"], /no triangles/],
  [["a.dae", "<robot/>"], /<robot> stands where <COLLADA> should/],
  [["a.bin", "a text of thirty-two characters."], /no KITTI scan/],
  [edited("floor.obj", /$/, "\0".repeat(99)), /^line 6: it holds zero bytes/],
  [["a.pcd", TEXT["floor.pcd"]], /4 points but no faces; a map must be a mesh, not a point cloud/],
  [edited("floor.obj", /f.*/, ""), /not a point cloud/],
];

test.each(CASES.map(([[name, content], cause]) => ({ name, content, cause })))(
  "$name is refused with $cause",
  async ({ name, content, cause }) => {
    expect(await refusal(meshIn(name, content))).toMatch(cause);
  },
);

test("a missing file, a folder, an oversized file and a buffer left in Git LFS are refused", async () => {
  expect(await refusal(readMesh(join(tempFolder(), "a.ply")))).toBe("there is no such file");
  expect(await refusal(readMesh(tempFolder()))).toBe("it is a folder, not a file");
  const sparse = tempFile("a.ply", TEXT["floor.ply"]);
  truncateSync(sparse, 2 ** 31);
  expect(await refusal(readMesh(sparse))).toMatch(/the limit is 2147483647/);
  const path = tempFile(...bufferAt("floor.bin"));
  writeFileSync(join(dirname(path), "floor.bin"), LFS_POINTER);
  expect(await refusal(readMesh(path))).toMatch(/"floor.bin": it is a Git LFS pointer/);
});

test("more vertices than the limit are refused before they are read", async () => {
  const path = tempFile("a.ply", TEXT["floor.ply"].replace("vertex 4", "vertex 20000001"));
  truncateSync(path, 61e6);
  expect(await refusal(readMesh(path))).toBe("it has 20000001 vertices; the limit is 20000000");
});

// OBJ, XYZ and KITTI have no counts and no end mark, so only a cut inside a row shows.
test.each(SAMPLES)("%s, cut off anywhere, is refused or warns", async (name, content) => {
  const whole = typeof content === "string" ? Buffer.from(content.trimEnd()) : content;
  const path = tempFile(name, "");
  for (let size = 0; size < whole.length; size++) {
    const start = whole.subarray(0, size);
    const text = start.toString("latin1");
    const isBetweenRows = name.endsWith("bin")
      ? size % 16 === 0
      : /obj$|xyz$/.test(name)
        ? text.endsWith("\n")
        : name.endsWith("stl") && text.includes("endsolid");
    if (isBetweenRows) continue;
    writeFileSync(path, start);
    const outcome = await readGeometry(path).then(
      ({ warnings }) => warnings.join(),
      (error: unknown) => error,
    );
    if (!(outcome instanceof MapError)) expect(outcome, `${size} bytes`).toContain("cut off");
  }
});

const WORDS = [
  "0",
  "-1",
  "1e308",
  "nan",
  "4294967295",
  "2000000000",
  "19999999",
  "0.5",
  "",
  "\n",
  "null",
  "[]",
  '"__proto__"',
];

function mutate(original: Buffer, random: () => number) {
  const below = (limit: number) => Math.floor(random() * limit);
  let text = original.toString("latin1");
  for (let edits = 1 + below(3); edits > 0; edits--) {
    // Half of the edits go to the start, where the counts are.
    const at = below(random() < 0.5 ? text.length : Math.min(text.length, 400));
    const [before, after] = [text.slice(0, at), text.slice(at)];
    const from = below(text.length);
    text =
      before +
      [
        () => String.fromCharCode(below(256)) + after.slice(1),
        () =>
          bytes(Int32Array.of([-1, 0, 2 ** 31 - 1, 1e7][below(4)]!)).toString("latin1") +
          after.slice(4),
        () => after.slice(below(40)),
        () => text.slice(from, from + below(60)) + after,
        () => after.replace(/\d+/, WORDS[below(WORDS.length)]!),
        () => after.replace(/\d+/, String(below(8))),
      ][below(6)]!();
  }
  return Buffer.from(text, "latin1");
}

/** Either a MapError, or a sound result of a size that the file accounts for; and nothing printed. */
async function survivesMutations(name: string, original: Buffer, runs: number) {
  const printers = (["log", "warn", "error"] as const).map((way) => vi.spyOn(console, way));
  const random = seededRandom(original.length);
  const path = tempFile(name, "");
  let refused = 0;
  for (let run = 0; run < runs; run++) {
    writeFileSync(path, mutate(original, random));
    const before = process.memoryUsage().arrayBuffers;
    const outcome = await readGeometry(path).catch((error: unknown) => {
      if (!(error instanceof MapError))
        throw new Error(`${name}, mutation ${run}`, { cause: error });
      expect(error.message).toMatch(/^.{5,400}$/);
      refused++;
    });
    expect(process.memoryUsage().arrayBuffers - before, `${name}, mutation ${run}`).toBeLessThan(
      16e6,
    );
    if (outcome?.kind !== "mesh") continue;
    const { positions, faces, vertexAttributes, faceAttributes } = outcome.data;
    const fit = (attributes: typeof faceAttributes, rows: number) =>
      [...attributes.values()].every(({ width, values }) => values.length === width * rows);
    const isSound =
      positions.every(Number.isFinite) &&
      faces.every((v) => 3 * v < positions.length) &&
      fit(vertexAttributes, positions.length / 3) &&
      fit(faceAttributes, faces.length / 3);
    expect(isSound, `${name}, mutation ${run}`).toBe(true);
  }
  expect(refused, name).toBeGreaterThan(0);
  for (const printer of printers) expect(printer).not.toHaveBeenCalled();
}

/** Set it higher for a longer search. */
const RUNS = Number(process.env.MESHPILOT_TEST_MUTATIONS ?? 250);

test.each(SAMPLES)("%s survives mutations", (name, content) =>
  survivesMutations(name, Buffer.from(content), RUNS),
);

testWithData("real files survive mutations", async () => {
  for (const name of [
    "platonic_shelf_big_endian.ply",
    "wallhole.obj",
    "concave_polygon.obj",
    "comments.off",
    "multibody.stl",
    "cube_UTF8BOM.dae",
    "cube_tristrips.dae",
    "BoxInterleaved.glb",
    "rgb_cube_with_primitives.gltf",
    "pcl_logo.pcd",
  ]) {
    await survivesMutations(name, readFileSync(dataFile("formats", name)), RUNS / 2);
  }
});
