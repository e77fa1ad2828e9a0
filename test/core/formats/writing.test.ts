import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeAtomically } from "../../../core/formats/output.js";
import { readMesh } from "../../../core/formats/read-geometry.js";
import { placeUpright } from "../../../core/formats/upright.js";
import { writeMesh } from "../../../core/formats/write-mesh.js";
import { withoutAttributes, type Attribute, type MeshData } from "../../../core/mesh/mesh-data.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { terrain } from "../../support/shapes.js";
import { cornersOf, refusal } from "./samples.js";

const EXTENSIONS = ["ply", "OBJ", "stl", "off", "Glb", "h5"];

const hills = (east = 0, north = 0, cell = 0.37, cells = 9) =>
  withoutAttributes(
    terrain({
      x: [east, east + cells * cell],
      y: [north, north + cells * cell],
      cell,
      height: (x, y) => Math.sin(x + y),
    }),
  );

async function roundTrip(extension: string, data: MeshData) {
  const path = join(tempFolder(), `map.${extension}`);
  const warnings = await writeMesh(path, data);
  const mesh = await readMesh(path);
  expect(mesh.warnings).toEqual([]);
  expect(readdirSync(dirname(path))).toEqual([`map.${extension}`]);
  return { path, warnings, asRead: mesh.data, data: placeUpright(mesh).data };
}

function worstError(a: MeshData, b: MeshData) {
  const [first, second] = [cornersOf(a), cornersOf(b)];
  expect(first.length).toBe(second.length);
  return first.reduce((worst, value, i) => Math.max(worst, Math.abs(value - second[i]!)), 0);
}

function decorated(): MeshData {
  const data = hills();
  const rows = (
    count: number,
    width: number,
    type: any,
    value: (i: number) => number,
  ): Attribute => ({
    width,
    values: type.from({ length: count * width }, (_: unknown, i: number) => value(i)),
  });
  const common = (count: number) =>
    new Map([
      ["colors", rows(count, 3, Uint8Array, (i) => i * 7)],
      ["normals", rows(count, 3, Float32Array, (i) => [0.36, 0.48, 0.8][i % 3]!)],
      ["__proto__", rows(count, 1, Float32Array, (i) => i / 3)],
      ["headroom", rows(count, 1, Float32Array, (i) => [Infinity, NaN][i] ?? i)],
      ["Höhe/m", rows(count, 2, Float64Array, (i) => i / 3)],
      ["bins", rows(count, 5, Int16Array, (i) => -i)],
    ]);
  return {
    ...data,
    vertexAttributes: common(data.positions.length / 3),
    faceAttributes: common(data.faces.length / 3),
  };
}

describe.each(EXTENSIONS)("a round trip through .%s", (extension) => {
  test("gives float32 input back bit for bit, however far out it is", async () => {
    for (const source of [hills(), hills(5e6, 4e5, 2)]) {
      source.positions.set(new Float32Array(source.positions));
      source.positions[2] = -0;
      const { data, warnings } = await roundTrip(extension, source);
      expect([cornersOf(data), warnings]).toEqual([cornersOf(source), []]);
      if (extension !== "stl") expect([...data.faces]).toEqual([...source.faces]);
    }
  });

  test("keeps the millimetres of survey coordinates", async () => {
    const source = hills(412_345.678, 5_812_345.432, 333.333);
    expect(worstError((await roundTrip(extension, source)).data, source)).toBeLessThan(0.0001);
  });

  test("keeps each attribute, or names it in a warning", async () => {
    const source = decorated();
    const { data, warnings } = await roundTrip(extension, source);
    const all = ["colors", "normals", "__proto__", "headroom", "Höhe/m", "bins"];
    const kept = {
      ply: [all, all],
      h5: [all, all],
      Glb: [all.slice(0, 3), []],
      OBJ: [all.slice(0, 2), []],
      off: [all.slice(0, 2), ["colors"]],
      stl: [[], []],
    }[extension]!;
    for (const [i, owner] of (["vertex", "face"] as const).entries()) {
      for (const [name, attribute] of source[`${owner}Attributes`]) {
        const mention = warnings.find(
          (text) =>
            text.includes(`"${name}"`) &&
            (text.includes(owner) || (i === 0 && text.includes("rounds"))),
        );
        expect(mention === undefined, `${owner} ${name}`).toBe(kept[i]!.includes(name));
        if (!mention) expect(data[`${owner}Attributes`].get(name), name).toEqual(attribute);
      }
    }
  });

  test("keeps alpha, or says that it cannot", async () => {
    const source = hills();
    const colors = {
      width: 4,
      values: new Uint8Array((4 * source.positions.length) / 3).map((_, i) => i),
    };
    const { data, warnings } = await roundTrip(extension, {
      ...source,
      vertexAttributes: new Map([["colors", colors]]),
    });
    if (["OBJ", "stl"].includes(extension)) expect(warnings.join()).toContain("colors");
    else expect(data.vertexAttributes.get("colors")).toEqual(colors);
  });
});

test.each(["ply", "obj", "glb"])(
  "a .%s larger than the write buffer comes back whole",
  async (extension) => {
    const source = hills(0, 0, 0.25, 250);
    expect(worstError((await roundTrip(extension, source)).data, source)).toBeLessThan(1e-7);
  },
);

test("GLB is y-up, and has a translation only for far coordinates", async () => {
  const nodeOf = (path: string) => {
    const file = readFileSync(path);
    return JSON.parse(file.toString("utf8", 20, 20 + file.readUInt32LE(12))).nodes[0];
  };
  const source = hills(5000, 3000);
  const { path, asRead } = await roundTrip("glb", source);
  expect([...asRead.positions.subarray(0, 3)]).toEqual([
    5000,
    Math.fround(source.positions[2]!),
    -3000,
  ]);
  expect(nodeOf(path).translation).toBeUndefined();
  expect(nodeOf((await roundTrip("glb", hills(4e5, 5e6))).path).translation).toEqual([
    400002,
    expect.closeTo(0),
    -5000002,
  ]);
});

test("a map too wide for float32 warns", async () => {
  expect((await roundTrip("glb", hills(0, 0, 33_333.333))).warnings.join()).toMatch(
    /up to [\d.]+ mm/,
  );
});

test("PLY says which names it cannot take", async () => {
  const source = decorated();
  const one = source.vertexAttributes.get("__proto__")!;
  const vertexAttributes = new Map([
    ["x", one],
    ["wet grass", one],
  ]);
  const { data, warnings } = await roundTrip("ply", { ...source, vertexAttributes });
  expect([...data.vertexAttributes.keys()]).toEqual(["wet_grass"]);
  expect(warnings).toEqual([
    expect.stringContaining('"x"'),
    expect.stringContaining('"wet grass"'),
  ]);
});

test("a write that fails leaves the old file and no litter", async () => {
  const path = tempFile("map.ply", "old");
  const failing = writeAtomically(path, (temporary) => {
    writeFileSync(temporary, "half");
    throw Object.assign(new Error("ENOSPC"), { code: "ENOSPC" });
  });
  expect(await refusal(failing)).toBe("the disk is full");
  const broken = { ...hills(), faces: Uint32Array.of(0, 1, 999) };
  expect(await refusal(writeMesh(path, broken))).toContain("vertex 999");
  expect([readFileSync(path, "utf8"), readdirSync(dirname(path))]).toEqual(["old", ["map.ply"]]);
});

test("a write goes through a link, and keeps the file's permissions", async () => {
  const path = tempFile("map.ply", "old");
  const link = join(tempFolder(), "link.ply");
  chmodSync(path, 0o640);
  symlinkSync(path, link);
  await writeMesh(link, hills());
  expect([lstatSync(link).isSymbolicLink(), statSync(path).mode & 0o777]).toEqual([true, 0o640]);
  expect((await readMesh(path)).format).toBe("ply");
});

test("a bad destination is refused", async () => {
  const to = (name: string, options = {}) =>
    refusal(writeMesh(join(tempFolder(), name), hills(), options));
  expect(await to("map.dae")).toBe("its name must end in .ply, .obj, .stl, .off, .glb or .h5");
  expect(await to("nowhere/map.h5")).toBe("its folder does not exist");
  expect(await to(".", { format: "ply" })).toBe("it is a folder, not a file");
});
