import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { readNote, readWithExtras } from "../../../core/formats/hdf5/read.js";
import { readMesh } from "../../../core/formats/read-geometry.js";
import { writeMesh } from "../../../core/formats/write-mesh.js";
import { MapError } from "../../../core/map-error.js";
import type { MeshData, NumberArray } from "../../../core/mesh/mesh-data.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { PYTHON, testWithPython } from "../../support/needs.js";
import { bytes, FLOOR, FLOOR_FACES, plain, refusal } from "./samples.js";

const testWithH5py = testWithPython("h5py");

/** Runs Python with the file open as `f`, and gives back what it leaves in `result`. */
function h5py(path: string, mode: string, code: string) {
  const script = `import h5py, json, sys, zlib, numpy as np
V = np.array(${JSON.stringify(FLOOR)}, "f4").reshape(-1, 3)
F = np.array(${JSON.stringify(FLOOR_FACES)}, "u4").reshape(-1, 3)
result = None
f = h5py.File(sys.argv[1], "${mode}")
${code}
f.close()
print(json.dumps(result))`;
  return JSON.parse(execFileSync(PYTHON, ["-c", script, path], { encoding: "utf8" }));
}

const floor = (east = 0): MeshData => ({
  positions: Float64Array.from(FLOOR, (value, i) => (i % 3 === 0 ? value + east : value)),
  faces: Uint32Array.from(FLOOR_FACES),
  vertexAttributes: new Map([
    ["colors", { width: 3, values: new Uint8Array(12).fill(9) }],
    ["cost", { width: 1, values: Float32Array.of(1.5, 2.5, 3.5, 4.5) }],
  ]),
  faceAttributes: new Map(),
});

const newPath = () => join(tempFolder(), "map.h5");

testWithH5py("h5py finds MeshNav's current layout, and can verify the checksums", async () => {
  const path = newPath();
  await writeMesh(path, floor());
  await writeMesh(path, floor(5412345.678), { part: "far" });
  const found = h5py(
    path,
    "r",
    `
mesh = f["mesh"]
def string_type(name):
    kind = mesh.attrs.get_id(name).get_type()
    return [mesh.attrs[name], kind.is_variable_str(), kind.get_cset() == h5py.h5t.CSET_UTF8, mesh.attrs.get_id(name).shape]
def crc(data):
    return zlib.crc32(" ".join(map(str, [data.dtype.str[1:], *data.shape])).encode() + data[()].tobytes())
sums = json.loads(mesh.attrs["meshpilot_checksums"])
result = {
    "strings": [string_type("IO"), string_type("CLASS")],
    "version": [int(f["version"][()]), f["version"].dtype.str, f["version"].shape],
    "datasets": {name: [mesh[name].dtype.str, *mesh[name].shape, crc(mesh[name]) == sums[name]] for name in sums},
    "same": bool((mesh["geometry/vertices"][()] == V).all() and (mesh["geometry/face_indices"][()] == F).all()),
    "far": (f["far/geometry/vertices"][0] + f["far/meshpilot/origin"][()])[0],
}`,
  );
  expect(found).toEqual({
    strings: [
      ["MeshIO", true, true, []],
      ["MeshBuffer", true, true, []],
    ],
    version: [1, "<i4", []],
    datasets: {
      "geometry/vertices": ["<f4", 4, 3, true],
      "geometry/face_indices": ["<u4", 2, 3, true],
      "geometry/vertex_colors": ["|u1", 4, 4, true],
      "vertex_attributes/vertex_colors": ["|u1", 4, 3, true],
      "vertex_attributes/cost": ["<f4", 4, 1, true],
    },
    same: true,
    far: expect.closeTo(5412345.678, 5),
  });
});

testWithH5py("all four layouts are read, with their attributes, as parts of one file", async () => {
  const path = newPath();
  h5py(
    path,
    "w",
    `
cost, room = np.arange(4, dtype="f4"), np.array([7, 8], "i8")
for name, data in {
    "site/now/geometry/vertices": V, "site/now/geometry/face_indices": F,
    "site/now/vertex_attributes/cost": cost[:, None], "site/now/face_attributes/room": room[:, None],
    "site/now/vertex_attributes/inflation": cost[:3, None],
    "ros1/channels/vertices": V.astype(">f8"), "ros1/channels/face_indices": F.astype("i8"),
    "ros1/channels/cost": cost[:, None], "ros1/channels/room": room[:, None],
    "ros1/channels/edge_distances": cost[:, None],
    "mesh/channels/vertices": V.ravel(), "mesh/channels/face_indices": F.ravel(),
    "mesh/channels/cost": cost, "mesh/channels/room": room,
    "mesh/channels/vertex_colors": np.arange(12, dtype="u1"), "mesh/channels/texture_features/a": cost,
    "meshes/old/vertices": V, "meshes/old/indices": F,
    "meshes/old/vertex_attributes/cost": cost[:, None], "meshes/old/face_attributes/room": room[:, None],
}.items(): f.create_dataset(name, data=data, compression="gzip")`,
  );
  for (const part of ["/site/now/", "ros1", "/", "old", "meshes/old"]) {
    const { data, parts, warnings } = await readMesh(path, { part });
    expect(parts.toSorted()).toEqual(["mesh", "old", "ros1", "site/now"]);
    expect([[...data.positions], [...data.faces]], part).toEqual([FLOOR, FLOOR_FACES]);
    const colors = part === "/" ? [...Array(12).keys()] : undefined;
    expect(plain(data.vertexAttributes), part).toEqual({ cost: [0, 1, 2, 3], colors });
    expect(plain(data.faceAttributes), part).toEqual({ room: [7, 8] });
    expect(warnings).toEqual(
      part.includes("now") ? [expect.stringContaining("inflation is left out")] : [],
    );
  }
  expect(await refusal(readMesh(path, { part: "cellar" }))).toMatch(
    /no part "cellar".*"site\/now"/,
  );
});

testWithH5py("bad datasets are refused by name", async () => {
  const path = newPath();
  h5py(
    path,
    "w",
    `
for name, vertices, faces in [("index", V, F + 1), ("nan", V * np.nan, F), ("shape", V[:, :2], F), ("text", V.astype("S4"), F)]:
    f[name + "/geometry/vertices"], f[name + "/geometry/face_indices"] = vertices, faces
for name, rows in [("empty", 10**7), ("huge", 10**9)]:
    f.create_dataset(name + "/geometry/vertices", (rows, 3), "f4", chunks=True)
    f[name + "/geometry/face_indices"] = F
f["loop"] = f["/"]`,
  );
  for (const [part, cause] of Object.entries({
    index: "/index/geometry/face_indices: face 1 names vertex 4",
    nan: "/nan/geometry/vertices: vertex 0 has the coordinate NaN",
    shape: "the shape [4, 2]",
    text: "does not hold an array of numbers",
    empty: "more than the file holds",
    huge: "the limit is 20000000",
    "/": "it has several parts",
  })) {
    expect(await refusal(readMesh(path, { part }))).toContain(cause);
  }
});

testWithH5py("writing a part keeps all else in the file", async () => {
  const path = newPath();
  h5py(
    path,
    "w",
    `
for part in ["mesh", "mesh/cellar", "other"]:
    f.create_dataset(part + "/channels/vertices", data=V, compression="gzip")
    f[part + "/channels/face_indices"] = F
f["mesh/channels/stale"] = np.zeros(4)
f["mesh/labels/doors/a"] = [1]
f["raw/created"] = "Mönday"
f["raw/fixed"] = np.array([b"ab", b"c"])
f["raw/table"] = np.array([(1, 2.5)], [("id", "i8"), ("x", "f4")])
f["raw/table"].attrs["unit"] = np.array([1.5, 2], ">f8")
f["other"].attrs["IO"] = "MeshIO"
f["other"].attrs["names"] = ["a", "b"]
f["mesh"].attrs["surveyed"] = 2019`,
  );
  const dump = `
result = {}
def note(name, item):
    attributes = {key: repr(np.asarray(value).tolist()) for key, value in item.attrs.items()}
    if name.startswith(("raw", "other", "mesh/cellar")):
        result[name] = [attributes, repr(item[()]) if isinstance(item, h5py.Dataset) else None]
f.visititems(note)
result["surveyed"] = int(f["mesh"].attrs["surveyed"])`;
  const before = h5py(path, "r", dump);
  expect(await writeMesh(path, floor(1))).toEqual([expect.stringContaining("/mesh/labels")]);
  expect(h5py(path, "r", dump)).toEqual(before);
  const { data } = await readMesh(path);
  expect([data.positions[0], [...data.vertexAttributes.keys()].toSorted()]).toEqual([
    1,
    ["colors", "cost"],
  ]);

  h5py(path, "a", 'f["raw/link"] = np.array([f["other"].ref], h5py.ref_dtype)');
  const untouched = readFileSync(path);
  expect(await refusal(writeMesh(path, floor()))).toContain(
    "/raw/link, which meshpilot cannot copy",
  );
  expect([readFileSync(path).equals(untouched), readdirSync(dirname(path))]).toEqual([
    true,
    ["map.h5"],
  ]);
});

testWithH5py(
  "a newer version and a changed dataset are refused; an added one is read",
  async () => {
    const path = newPath();
    for (const part of ["newer", "changed", "added"]) await writeMesh(path, floor(), { part });
    h5py(
      path,
      "a",
      `
f["newer"].attrs["meshpilot_version"] = 2
f["changed/vertex_attributes/cost"][0] = 0
f["added/vertex_attributes/border"] = np.ones((4, 1), "f4")`,
    );
    expect(await refusal(readMesh(path, { part: "newer" }))).toMatch(
      /version 2, .* update meshpilot/,
    );
    expect(await refusal(readMesh(path, { part: "changed" }))).toMatch(/cost is damaged.*checksum/);
    expect(plain((await readMesh(path, { part: "added" })).data.vertexAttributes).border).toEqual([
      1, 1, 1, 1,
    ]);
  },
);

test("the root can be a part, and a file's only part needs no name", async () => {
  const path = newPath();
  await writeMesh(path, floor(1), { part: "a/b" });
  expect((await readMesh(path, { part: "/" })).data.positions[0]).toBe(1);
  await writeMesh(path, floor(2), { part: "/" });
  await writeMesh(path, floor(3), { part: "/" });
  const { data, parts } = await readMesh(path, { part: "/" });
  expect([data.positions[0], parts]).toEqual([3, ["/", "a/b"]]);
  await writeMesh(path, floor(), { keepOtherParts: false });
  expect((await readMesh(path)).parts).toEqual(["mesh"]);
});

test("a file that is no HDF5 is replaced, with a warning", async () => {
  const path = tempFile("map.h5", "\x89HDF and no more");
  expect(await writeMesh(path, floor())).toEqual([
    expect.stringContaining("nothing of it is kept"),
  ]);
  expect([...(await readMesh(path)).data.positions]).toEqual(FLOOR);
});

test.each([true, false])("extras come back exactly (compress: %s)", async (compress) => {
  const path = newPath();
  const arrays = new Map<string, NumberArray>([
    ["several slabs", new Float64Array(600_001).map((_, i) => i / 7)],
    ["a/b%2f", Int32Array.of(1, -2, 3).subarray(1)],
    ["__proto__", new Uint8Array(0)],
    [".", Int8Array.of(-1)],
  ]);
  const note = { fingerprint: "größe", layers: [1, null] };
  await writeMesh(path, floor(), { compress, extras: { note, arrays } });
  expect(await readNote(path)).toEqual(note);
  const stored = await readWithExtras(path, "mesh");
  expect([stored.note, [...stored.data.positions], [...stored.arrays.keys()]]).toEqual([
    note,
    FLOOR,
    [...arrays.keys()],
  ]);
  for (const [name, values] of arrays) {
    const back = stored.arrays.get(name)!;
    expect([back.constructor, bytes(back).equals(bytes(values))]).toEqual([
      values.constructor,
      true,
    ]);
  }
  await writeMesh(path, floor());
  expect(await readNote(path)).toBeUndefined();
  expect(await refusal(readWithExtras(path))).toContain("holds no note");
});

test("damage anywhere gives an error or the right data, and the next read is unharmed", async () => {
  const source = newPath();
  const extras = { note: "a note", arrays: new Map([["a", Int32Array.of(5, 6, 7)]]) };
  await writeMesh(source, floor(5412345.678), { compress: false, extras });
  const whole = readFileSync(source);
  const contentOf = async (path: string) => {
    const { data, note, arrays } = await readWithExtras(path);
    return JSON.stringify([
      note,
      [...arrays],
      data.positions,
      data.faces,
      plain(data.vertexAttributes),
    ]);
  };
  const expected = await contentOf(source);
  const path = newPath();
  const used = [...whole.keys()].filter((at) => whole[at] !== 0);
  const step = Number(process.env.MESHPILOT_TEST_MUTATIONS) ? 1 : 17;
  let refused = 0;
  for (const at of used.filter((_, i) => i % step === 0)) {
    writeFileSync(path, Buffer.from(whole).fill(whole[at]! ^ (1 << (at % 8)), at, at + 1));
    const outcome = await contentOf(path).catch((error: unknown) => error);
    if (outcome instanceof MapError) refused++;
    else expect(outcome, `byte ${at}`).toBe(expected);
  }
  expect(refused).toBeGreaterThan(0);
  writeFileSync(path, whole.subarray(0, -10));
  expect(await refusal(readMesh(path))).toContain("cut off");
  writeFileSync(path, whole);
  expect(await contentOf(path)).toBe(expected);
});
