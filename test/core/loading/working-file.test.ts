import { execFileSync } from "node:child_process";
import {
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import { expect, test } from "vitest";
import { readMesh } from "../../../core/formats/read-geometry.js";
import { writeMesh } from "../../../core/formats/write-mesh.js";
import { loadMap } from "../../../core/loading/load.js";
import { saveMap } from "../../../core/loading/working-file.js";
import { withoutAttributes } from "../../../core/mesh/mesh-data.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { tempFolder } from "../../support/files.js";
import { configOf } from "../../support/maps.js";
import { PYTHON, testWithPython } from "../../support/needs.js";
import { asciiPly, terrain } from "../../support/shapes.js";

const LAYERS = [
  "mesh_map.layers=[border, rough, sum, inflation]",
  "mesh_map.default_layer=inflation",
  "mesh_map.border.type=mesh_layers/BorderLayer",
  "mesh_map.rough.type=mesh_layers/RoughnessLayer",
  "mesh_map.sum={type: mesh_layers/AvgCombinationLayer, inputs: [border, rough]}",
  "mesh_map.inflation={type: mesh_layers/InflationLayer, inputs: [sum], lethal_value: .inf}",
];
const hill = (height: number) =>
  terrain({ x: [0, 4], y: [0, 4], cell: 2, height: (x, y) => (height * x * y) / 16 });

function site() {
  const folder = tempFolder();
  const [source, working] = [join(folder, "site.ply"), join(folder, "work.h5")];
  writeFileSync(source, asciiPly(hill(1)));
  const settings = (set: string[] = [], sources = {}) =>
    configOf({
      map: source,
      set: [...LAYERS, `mesh_map.mesh_working_file=${working}`, ...set],
      ...sources,
    }).map;
  const load = (set: string[] = [], sources = {}) =>
    Effect.runPromise(loadMap(settings(set, sources)));
  return { folder, source, working, settings, load };
}

test("the second load takes the very same map from the working file, and writes nothing", async () => {
  const { load, working } = site();
  const cold = await load();
  const { ino } = statSync(working);
  const warm = await load();
  expect(cold).toMatchObject({ isGroundReused: false, reusedLayers: [], warnings: [] });
  expect(warm).toMatchObject({ isGroundReused: true, warnings: [] });
  expect(warm.reusedLayers).toHaveLength(4);
  expect(warm.map).toEqual(cold.map);
  expect(warm.map.mesh.positions.buffer).toBeInstanceOf(SharedArrayBuffer);
  expect(statSync(working).ino).toBe(ino);
});

test.each([
  ["mesh_map.rough.threshold=0.01", ["border"]],
  ["mesh_map.border.combination_weight=0.5", ["border", "rough"]],
  ["mesh_map.inflation.lethal_value=3", ["border", "rough", "sum"]],
  ["robot.max_slope=0.2", []],
  ["mesh_map.max_edge_length=0.5", []],
  ["mesh_map.prepare=false", []],
])("after %s, only %j are reused", async (change, reused) => {
  const { load } = site();
  await load();
  const changed = await load([change]);
  expect(changed.reusedLayers).toEqual(reused);
  expect(changed.map).toEqual((await load([change, "mesh_map.mesh_working_file=''"])).map);
  expect((await load([change])).reusedLayers).toHaveLength(4);
});

test("nothing is reused once the geometry or its scale has changed", async () => {
  const { load, source } = site();
  await load();
  writeFileSync(source, asciiPly(hill(2)));
  expect(await load()).toMatchObject({ isGroundReused: false, reusedLayers: [] });
  expect(await load([], { scale: 2 })).toMatchObject({ isGroundReused: false, reusedLayers: [] });
});

test("a damaged working file never changes the map, and is sound again afterwards", async () => {
  const { load, working } = site();
  const { map } = await load();
  const sound = readFileSync(working);
  const random = seededRandom(1);
  const flipped = Array.from({ length: 25 }, () => {
    const bytes = Buffer.from(sound);
    bytes[Math.floor(random() ** 3 * bytes.length)] ^= 0x10;
    return bytes;
  });
  let noticed = 0;
  for (const bytes of [Buffer.alloc(0), sound.subarray(0, sound.length >> 1), ...flipped]) {
    writeFileSync(working, bytes);
    const loaded = await load();
    expect(loaded.map).toEqual(map);
    expect(loaded.warnings.length > 0).toBe(!loaded.isGroundReused);
    noticed += Number(!loaded.isGroundReused);
    expect(await load()).toMatchObject({ isGroundReused: true, warnings: [] });
  }
  expect(noticed).toBeGreaterThan(12);
});

test("a working file that cannot be written is only a warning", async () => {
  const { load, folder } = site();
  const { warnings } = await load([
    `mesh_map.mesh_working_file=${join(folder, "site.ply", "work.h5")}`,
  ]);
  expect(warnings).toEqual([expect.stringContaining("Cannot write the working file")]);
});

test("the source is never written, under any name", async () => {
  const { load, folder, working, settings } = site();
  const map = join(folder, "site.h5");
  await writeMesh(map, withoutAttributes(hill(1)));
  const before = readFileSync(map);
  symlinkSync(map, working);
  const { warnings, derived } = await load([], { map });
  expect(warnings).toEqual([expect.stringContaining("the map's own file")]);
  await expect(saveMap(settings([], { map }), derived)).rejects.toThrow("the map's own file");
  expect(readFileSync(map)).toEqual(before);
});

test("without a working file, only saving writes one, and over no other file", async () => {
  const { load, folder, settings } = site();
  const none = ["mesh_map.mesh_working_file=''"];
  const { derived } = await load(none);
  expect(readdirSync(folder)).toEqual(["site.ply"]);
  const file = await saveMap(settings(none), derived);
  expect(file).toBe(join(folder, "site.h5"));
  expect(await saveMap(settings(none), derived)).toBe(file);
  await writeMesh(file, withoutAttributes(hill(3)));
  await expect(saveMap(settings(none), derived)).rejects.toThrow("holds something else");
});

test("another part of the file is kept, and the file is a map itself", async () => {
  const { load, working } = site();
  await writeMesh(working, withoutAttributes(hill(3)), { part: "other" });
  const { map } = await load();
  expect((await readMesh(working, { part: "other" })).data.faces).toEqual(hill(3).faces);
  expect(existsSync(`${working}.damaged`)).toBe(false);
  const { data } = await readMesh(working);
  expect(data.faces).toEqual(map.mesh.faces);
  expect(data.vertexAttributes.get("inflation")!.values).toEqual(map.defaultLayer.costs);
});

testWithPython("h5py")("h5py finds mesh_navigation's layout in it", async () => {
  const { load, working } = site();
  const { mesh, layers } = (await load()).map;
  const script = `
import h5py, json, sys
part = h5py.File(sys.argv[1])["mesh"]
names = ["geometry/vertices", "geometry/face_indices", "vertex_attributes/border"]
print(json.dumps([part.attrs["CLASS"], int(part["vertex_attributes/border"][()].sum())]
  + [[str(part[name].dtype), *part[name].shape] for name in names]))`;
  expect(JSON.parse(execFileSync(PYTHON, ["-c", script, working], { encoding: "utf8" }))).toEqual([
    "MeshBuffer",
    layers[0].costs.reduce((a, b) => a + b),
    ["float32", mesh.vertexCount, 3],
    ["uint32", mesh.faceCount, 3],
    ["float32", mesh.vertexCount, 1],
  ]);
});
