import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { describeGeometry, forEachArea } from "../../../core/formats/describe.js";
import { readMesh } from "../../../core/formats/read-geometry.js";
import { placeUpright } from "../../../core/formats/upright.js";
import { withoutAttributes, type MeshData } from "../../../core/mesh/mesh-data.js";
import { tempFolder } from "../../support/files.js";
import { box, quad, terrain, together } from "../../support/shapes.js";
import {
  BINARY,
  bytes,
  cloudIn,
  collada,
  cornersOf,
  dataUri,
  FLOOR,
  FLOOR_FACES,
  FLOOR_MESH,
  geometryIn,
  gltf,
  GLTF_BUFFER,
  INSTANCE,
  lines,
  meshIn,
  plain,
  refusal,
  SAMPLES,
  TEXT,
} from "./samples.js";

const FLOOR_CORNERS = cornersOf({
  positions: Float64Array.from(FLOOR),
  faces: Uint32Array.from(FLOOR_FACES),
});

async function expectFloor(name: string, content: string | Uint8Array) {
  const geometry = await geometryIn(name, content);
  if (geometry.kind === "cloud") expect([...geometry.points], name).toEqual(FLOOR);
  else expect(cornersOf(geometry.data), name).toEqual(FLOOR_CORNERS);
  return geometry;
}

/** Negative if the faces look down. */
function areaFacingUp(data: MeshData) {
  let area = 0;
  forEachArea(data, (_x, _y, z) => (area += z));
  return area;
}

const near = (values: number[]) => values.map((value) => expect.closeTo(value, 6));

describe("every format", () => {
  test.each(SAMPLES)("%s holds the floor, whatever the case of its name", async (name, content) => {
    expect((await expectFloor(name.toUpperCase(), content)).warnings).toEqual([]);
  });

  test.each(SAMPLES.filter(([name]) => !/bin$|xyz$/.test(name)))(
    "%s is known by its content",
    async (_, content) => {
      await expectFloor("map", content);
      await expectFloor("map.off", content);
    },
  );

  test.each(Object.entries(TEXT))("%s may have any encoding and line end", async (name, text) => {
    const utf16 = (content: string) => Buffer.from(content, "utf16le");
    for (const variant of [
      `\ufeff${text}`,
      utf16(`\ufeff${text}`),
      utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`).swap16(),
      utf16(text),
      text.replaceAll("\n", "\r\n"),
      text.replaceAll("\n", "\r"),
      text.replaceAll("\n", " \t\n\n"),
      text.replaceAll(" ", "\t"),
      text.trimEnd(),
      `\n${text}`,
      `${text}\x1a`,
    ]) {
      await expectFloor(name, variant);
    }
  });

  test("progress rises to 1", async () => {
    const fractions: number[] = [];
    const text = TEXT["floor.obj"] + `#${"-".repeat(1000)}\n`.repeat(10_000);
    await meshIn("long.obj", text, { onProgress: (fraction) => fractions.push(fraction) });
    expect(fractions.length).toBeGreaterThan(2);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  test("a file without parts is read whole, with a warning unless the name is the usual one", async () => {
    const warningsFor = async (part: string) =>
      (await meshIn("a.ply", TEXT["floor.ply"], { part })).warnings;
    expect([await warningsFor("/"), await warningsFor("mesh")]).toEqual([[], []]);
    expect(await warningsFor("cellar")).toEqual([expect.stringContaining('"cellar"')]);
  });
});

describe("PLY", () => {
  test("keeps colours, normals and named properties; a polygon's go to its triangles", async () => {
    const names = ["x", "y", "z", "nx", "ny", "nz", "red", "green", "blue", "__proto__", "colors"];
    const { data } = await meshIn(
      "a.ply",
      lines(
        "ply",
        "format ascii 1.0",
        "element face 2",
        "property short room",
        "property list uchar int vertex_index",
        "element vertex 4",
        ...names.map((name) => `property float ${name}`),
        "end_header",
        "9 2 0 1",
        "-7 4 0 1 2 3",
        ...["0 0", "1 0", "1 1", "0 1"].map((xy, v) => `${xy} 0 0 0 1 1 0.2 0 ${v} nan`),
      ),
    );
    expect(plain(data.faceAttributes)).toEqual({ room: [-7, -7] });
    expect([...data.vertexAttributes.keys()]).toEqual([
      "normals",
      "colors",
      "__proto__",
      "colors_2",
    ]);
    expect(data.vertexAttributes.get("colors")!.values.slice(0, 3)).toEqual(
      Uint8Array.of(255, 51, 0),
    );
    expect([...data.vertexAttributes.get("__proto__")!.values]).toEqual([0, 1, 2, 3]);
  });

  test("reads triangle strips", async () => {
    const text = TEXT["floor.ply"]
      .replace("face", "tristrips")
      .replace("4 0 1 2 3", "8 0 1 3 2 -1 0 1 2");
    expect(areaFacingUp((await meshIn("a.ply", text)).data)).toBe(18);
  });

  test("text keeps survey coordinates even where the header says float", async () => {
    const { data } = await meshIn(
      "a.ply",
      TEXT["floor.ply"].replace("4 3 0.5", "5412345.678 3 0.5"),
    );
    expect(data.positions[6]).toBe(5412345.678);
  });

  test("a whole number must fit its type", async () => {
    const text = TEXT["floor.ply"].replace("float x", "char x").replace("4 3 0.5", "400 3 0.5");
    expect(await refusal(meshIn("a.ply", text))).toMatch(/^line 12: 400 .* char/);
  });
});

describe("OBJ", () => {
  const vertices = TEXT["floor.obj"].replace(/f.*\n/, "");

  test("takes every form of corner, and faces before their vertices", async () => {
    for (const face of [
      "1/1 2/1 3/1 4/1",
      "1//1 2//1 3//1 4//1",
      "1/1/1 2/ 3// \\\n 4 # floor",
      "-4 -3 -2 -1",
    ]) {
      await expectFloor("a.obj", `${vertices}vt 0 0\nvn 0 0 1\nf ${face}\n`);
    }
    await expectFloor("a.obj", `f 1 2 3 4\n${vertices}`);
  });

  test("keeps normals only if each vertex has one", async () => {
    const normalsOf = async (last: string) => {
      const text = `${vertices}vn 0 0 1\nvn 0 1 0\nf 1//1 2//1 3//1\nf 1//1 3//${last} 4//2\n`;
      return plain((await meshIn("a.obj", text)).data.vertexAttributes).normals;
    };
    expect(await normalsOf("1")).toEqual([0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 1, 0]);
    expect(await normalsOf("2")).toBeUndefined();
    expect(await normalsOf("9")).toBeUndefined();
  });

  test("selects objects and groups", async () => {
    const text =
      vertices +
      lines(
        "o house",
        "g ground floor",
        "f 1 2 3",
        "g roof",
        "f 2 3 4",
        "o shed",
        "g roof",
        "f 1 2 4",
      );
    const count = async (part: string) =>
      (await meshIn("a.obj", text, { part })).data.faces.length / 3;
    const wanted = ["/", "house", "/house/roof", "roof", "ground floor", "floor", "mesh"];
    expect(await Promise.all(wanted.map(count))).toEqual([3, 2, 1, 2, 1, 1, 3]);
    const { data, parts } = await meshIn("a.obj", text, { part: "shed" });
    expect(parts).toEqual(["/house/ground floor", "/house/roof", "/shed/roof"]);
    expect([[...data.positions], [...data.faces]]).toEqual([
      [0, 0, 0.5, 4, 0, 0.5, 0, 3, 0.5],
      [0, 1, 2],
    ]);
    expect(await refusal(count("barn"))).toMatch(/no part "barn".*"\/shed\/roof"/);
  });

  test("warns of statements that it leaves out, and of a last line that may be cut off", async () => {
    const { warnings } = await meshIn("a.obj", `surf 0 1\n${TEXT["floor.obj"].trimEnd()}`);
    expect(warnings).toEqual([
      expect.stringContaining("cut off"),
      expect.stringContaining('"surf"'),
    ]);
  });
});

test("OFF takes counts on its first line, or no keyword, and colours as bytes or fractions", async () => {
  for (const head of ["OFF 4 1 0", "OFF4 1 0", "4 1"]) {
    await expectFloor("a.off", TEXT["floor.off"].replace("OFF\n4 1 0", head));
  }
  const { data } = await meshIn(
    "a.off",
    lines("COFF", "3 1 0", "0 0 0 255 0 0 255", "1 0 0 0 9 0 255", "0 1 0", "3 0 1 2 0.2 0 1 0.4"),
  );
  expect(plain(data.vertexAttributes)).toEqual({ colors: [255, 0, 0, 0, 9, 0, 255, 255, 255] });
  expect(plain(data.faceAttributes)).toEqual({ colors: [51, 0, 255, 102] });
});

test("binary STL may have any header, and padding", async () => {
  const body = BINARY["binary.stl"].subarray(80);
  for (const header of ["", "s\0o\0l\0i\0d\0", "solid facet normal", "OFF "]) {
    await expectFloor("a.stl", bytes(header.padEnd(80, "\0"), body));
  }
  await expectFloor("a.stl", bytes(BINARY["binary.stl"], "\r\n"));
});

describe("COLLADA", () => {
  const withSurface = (surface: string, points = FLOOR) =>
    collada({
      geometries: FLOOR_MESH.replace(
        /<polylist[^]*<\/polylist>/,
        surface.replace(">", '><input semantic="VERTEX" source="#vertices" offset="0"/>'),
      )
        .replace(FLOOR.join(" "), points.join(" "))
        .replace('count="4"', `count="${points.length / 3}"`),
    });

  test.each([
    '<triangles count="2"><p>0 1 2 0 2 3</p></triangles>',
    '<triangles count="2"><input semantic="TEXCOORD" source="#x" offset="1"/><p>0 9 1 9 2 9 <!-- -->0 9 2 9 3 9</p></triangles>',
    '<polygons count="1"><p>0 1 2 3</p></polygons>',
    '<trifans count="1"><p>0 1 2 3</p></trifans>',
    '<tristrips count="1"><p>0 1 3 2</p></tristrips>',
  ])("reads %s", async (surface) => {
    expect(areaFacingUp((await meshIn("a.dae", withSurface(surface))).data)).toBe(12);
  });

  test("leaves a polygon's holes open", async () => {
    const points = [...FLOOR, 1, 1, 0.5, 1, 2, 0.5, 2, 2, 0.5, 2, 1, 0.5];
    for (const [outline, area] of [
      ["0 1 2 3", 11],
      ["3 2 1 0", -11],
    ] as const) {
      const surface = `<polygons count="1"><ph><p>${outline}</p><h>4 5 6 7</h></ph></polygons>`;
      expect(areaFacingUp((await meshIn("a.dae", withSurface(surface, points))).data)).toBe(area);
    }
  });

  test("applies transforms in order, then the unit, in doubles", async () => {
    const nodes = `<node><translate>541234567.8 0 0</translate><rotate>0 0 1 90</rotate><node><scale>2 1 1</scale>${INSTANCE}</node></node>`;
    const mesh = await meshIn("a.dae", collada({ nodes, asset: '<unit meter="0.01"/>' }));
    expect([...mesh.data.positions.subarray(6, 9)]).toEqual(near([5412345.648, 0.08, 0.005]));
    expect(mesh.declaredUp).toBeUndefined();
  });

  test("a mirrored floor still faces up", async () => {
    const nodes = `<node><scale>-1 1 1</scale>${INSTANCE}</node>`;
    expect(areaFacingUp((await meshIn("a.dae", collada({ nodes }))).data)).toBe(12);
  });

  test("reads colours and normals, and a skinned mesh at rest", async () => {
    const source = (id: string, numbers: string) =>
      `<source id="${id}"><float_array id="${id}s">${numbers}</float_array><technique_common><accessor source="#${id}s" count="1" stride="3"/></technique_common></source>`;
    const geometries = FLOOR_MESH.replace(
      "<vertices",
      `${source("n", "0 0 1")}${source("c", "1 0.2 0")}<vertices`,
    )
      .replace(
        "<vcount>",
        '<input semantic="NORMAL" source="#n" offset="1"/><input semantic="COLOR" source="#c" offset="1"/><vcount>',
      )
      .replace("0 1 2 3<", "0 0 1 0 2 0 3 0<");
    const more = `<library_controllers><controller id="skin"><skin source="#floor-mesh"><bind_shape_matrix>1 0 0 0 0 0 -1 0 0 1 0 0 0 0 0 1</bind_shape_matrix></skin></controller></library_controllers>`;
    const nodes = '<node><instance_controller url="#skin"/></node>';
    const { colors, normals } = plain(
      (await meshIn("a.dae", collada({ geometries, nodes, more }))).data.vertexAttributes,
    );
    expect([colors!.slice(9), normals!.slice(9)]).toEqual([[255, 51, 0], near([0, -1, 0])]);
  });

  test("selects by scene path, name or id", async () => {
    const storey = (id: string, z: number) =>
      `<node id="${id}" name="Etage ${z}"><translate>0 0 ${z}</translate>${INSTANCE}</node>`;
    const text = collada({
      nodes: `<node name="Haus">${storey("low", 1)}${storey("high", 2)}</node>`,
    });
    const heights = async (part: string) => {
      const { bbox } = describeGeometry(await meshIn("a.dae", text, { part }));
      return [bbox.min[2], bbox.max[2]];
    };
    expect((await meshIn("a.dae", text)).parts).toEqual([
      "/Haus/Etage 1/Floor",
      "/Haus/Etage 2/Floor",
    ]);
    for (const part of ["/Haus/Etage 2/Floor", "high", "/Scene/Haus/high/floor-mesh"]) {
      expect(await heights(part)).toEqual([2.5, 2.5]);
    }
    expect(await heights("Floor")).toEqual([1.5, 2.5]);
  });
});

describe("glTF", () => {
  const withMore = (extra: Buffer, change: (json: any) => unknown) =>
    gltf((json) => {
      json.buffers.push({ byteLength: extra.length, uri: dataUri(extra) });
      json.bufferViews.push({ buffer: 1, byteLength: extra.length });
      change(json);
    });

  test("reads a buffer beside it, and never looks for images", async () => {
    const folder = tempFolder();
    mkdirSync(join(folder, "data"));
    writeFileSync(join(folder, "data/the floor.bin"), GLTF_BUFFER);
    const text = gltf((json) => {
      json.buffers[0].uri = "data/the%20floor.bin";
      json.images = [{ uri: "missing.png" }];
    });
    writeFileSync(join(folder, "a.gltf"), text);
    expect(cornersOf((await readMesh(join(folder, "a.gltf"))).data)).toEqual(FLOOR_CORNERS);
  });

  test("selects nodes, mirrors, and keeps a far translation exact", async () => {
    const text = gltf((json) => {
      json.nodes.push({
        name: "far",
        mesh: 0,
        scale: [1, -1, 1],
        translation: [5412345.678, 0, 0],
      });
      json.nodes[0].children = [1];
    });
    const { data, parts } = await meshIn("a.gltf", text, { part: "far" });
    expect(parts).toEqual(["/ground/Floor", "/ground/far/Floor"]);
    expect([data.positions[0], areaFacingUp(data)]).toEqual([5412345.678, 12]);
  });

  test("primitives with the same accessors share vertices; lines do not count", async () => {
    const text = gltf(({ meshes: [{ primitives }] }) =>
      primitives.push(...[1, 6].map((mode) => ({ attributes: { POSITION: 0 }, mode }))),
    );
    const { data } = await meshIn("a.gltf", text);
    expect([data.positions.length / 3, areaFacingUp(data)]).toEqual([4, 24]);
  });

  test("applies sparse accessors", async () => {
    const text = withMore(bytes(Uint32Array.of(2), Float32Array.of(7, 8, 9)), (json) => {
      const indices = { bufferView: 2, componentType: 5125 };
      json.accessors[0].sparse = { count: 1, indices, values: { bufferView: 2, byteOffset: 4 } };
    });
    expect([...(await meshIn("a.gltf", text)).data.positions.subarray(3, 9)]).toEqual([
      4, 0, 0.5, 7, 8, 9,
    ]);
  });

  test("reads quantised positions and repeated instances", async () => {
    const extra = bytes(
      Int16Array.from(FLOOR, (value) => (value > 1 ? 32767 : 0)),
      Float32Array.of(0, 0, 1, 0, 0, 2),
    );
    const text = withMore(extra, (json) => {
      json.extensionsRequired = ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing"];
      Object.assign(json.accessors[0], { bufferView: 2, componentType: 5122, normalized: true });
      json.accessors.push({
        bufferView: 2,
        byteOffset: 24,
        componentType: 5126,
        type: "VEC3",
        count: 2,
      });
      json.nodes[0].extensions = { EXT_mesh_gpu_instancing: { attributes: { TRANSLATION: 2 } } };
    });
    expect(describeGeometry(await meshIn("a.gltf", text))).toEqual({
      triangles: 4,
      area: 2,
      bbox: { min: [0, 0, 1], max: [1, 1, 2] },
    });
  });
});

describe("clouds", () => {
  test("points that are not finite count, but not in the box", async () => {
    for (const name of ["floor.pcd", "floor.xyz"] as const) {
      const cloud = await cloudIn(name, TEXT[name].replace("4 3 0.5", "99 nan -inf"));
      expect(describeGeometry(cloud)).toEqual({
        points: 4,
        bbox: { min: [0, 0, 0.5], max: [4, 3, 0.5] },
      });
    }
  });

  test("PCD has padding, wide fields, doubles and packed colours", async () => {
    const header = lines(
      "FIELDS x y z _ rgb bins t",
      "SIZE 8 8 8 1 4 2 8",
      "TYPE F F F U F I U",
      "COUNT 1 1 1 3 1 2 1",
      "WIDTH 1",
    );
    const color = Uint32Array.of(0x102030);
    for (const content of [
      bytes(
        header,
        "DATA binary\n",
        Float64Array.of(5412345.678, 2, 3),
        "???",
        color,
        Int16Array.of(-1, 5),
        BigUint64Array.of(2n ** 40n),
      ),
      ...[color[0], new Float32Array(color.buffer)[0]].map(
        (rgb) => `${header}DATA ascii\n5412345.678 2 3 ${rgb} -1 5 ${2 ** 40}\n`,
      ),
    ]) {
      const { points, attributes } = await cloudIn("a.pcd", content);
      expect([...points]).toEqual([5412345.678, 2, 3]);
      expect(plain(attributes)).toEqual({ colors: [16, 32, 48], bins: [-1, 5], t: [2 ** 40] });
    }
  });

  test("XYZ takes the separators and headings of scanners and spreadsheets", async () => {
    const text = TEXT["floor.xyz"];
    for (const variant of [
      text.replaceAll(" ", ","),
      `X, Y, Z\n${text.replaceAll(" ", ", ")},,\n`,
      text.replaceAll(" ", ";").replaceAll(".", ",").replaceAll("\n", ";\n"),
      text.replaceAll(".", ","),
      text.replaceAll(" ", ",").replaceAll("0.5", '"0,5"'),
      text.replaceAll("\n", " ground\n"),
      `id,x,y,z,note\n${text.replaceAll(" ", ",").replace(/.+/g, "P1,$&,wet grass")}`,
      `2019 survey\n${text}`,
      `4\n${text}`,
      `Survey of the yard\n# by laser\n${text}`,
      `"x","y","z"\n${text.replace(/[\d.]+/g, '"$&"').replaceAll(" ", ",")}`,
    ]) {
      await expectFloor("a.xyz", variant);
    }
    const { points, attributes } = await cloudIn(
      "a.xyz",
      "//Y X Z R G B range\n1 2 3 255 0 9 7.5\n",
    );
    expect([[...points], plain(attributes)]).toEqual([
      [2, 1, 3],
      { colors: [255, 0, 9], range: [7.5] },
    ]);
  });

  test("KITTI keeps its reflectance", async () => {
    expect(plain((await cloudIn("a.bin", BINARY["binary.bin"])).attributes)).toEqual({
      intensity: [1, 1, 1, 1],
    });
  });
});

describe("placing", () => {
  const normals = new Map([["normals", { width: 3, values: Float32Array.of(1, 2, 3) }]]);
  const data = {
    positions: Float64Array.of(1, 2, 3),
    faces: Uint32Array.of(0, 0, 0),
    vertexAttributes: normals,
    faceAttributes: normals,
  };

  test("turns positions and normals, and scales positions; a given axis beats the declared one", () => {
    const placed = placeUpright({ data, declaredUp: "y" }, { scale: 2 }).data;
    expect([...placed.positions]).toEqual([2, -6, 4]);
    expect([placed.vertexAttributes, placed.faceAttributes].map(plain)).toEqual([
      { normals: [1, -3, 2] },
      { normals: [1, -3, 2] },
    ]);
    expect([...placeUpright({ data, declaredUp: "x" }).data.positions]).toEqual([-2, -3, 1]);
    expect([...placeUpright({ data, declaredUp: "y" }, { up: "z" }).data.positions]).toEqual([
      1, 2, 3,
    ]);
  });

  test("raises no alarm for a corridor, a room, a steep hill or a wide survey", () => {
    const wall = (y: number) =>
      [
        [0, y, 0],
        [30, y, 0],
        [30, y, 3],
        [0, y, 3],
      ] as Parameters<typeof quad>;
    const corridor = together(
      terrain({ x: [0, 30], y: [0, 1.5] }),
      quad(...wall(1.5)),
      quad(...(wall(0).reverse() as Parameters<typeof quad>)),
    );
    const hill = terrain({ height: (x) => 0.7 * x });
    const survey = terrain({ x: [5e6, 5e6 + 3000], y: [0, 10], cell: 2 });
    for (const shape of [corridor, box([0, 0, 0], [3, 2.5, 3]), hill, survey]) {
      expect(placeUpright({ data: withoutAttributes(shape) }).warnings).toEqual([]);
    }
  });
});
