// The same small map in every format, and ways to read it.
import { expect } from "vitest";
import { readGeometry, readMesh, type ReadOptions } from "../../../core/formats/read-geometry.js";
import { MapError } from "../../../core/map-error.js";
import type { Attributes, MeshData } from "../../../core/mesh/mesh-data.js";
import { tempFile } from "../../support/files.js";

type Content = string | Uint8Array;

export const geometryIn = (name: string, content: Content, options?: ReadOptions) =>
  readGeometry(tempFile(name, content), options);

export const meshIn = (name: string, content: Content, options?: ReadOptions) =>
  readMesh(tempFile(name, content), options);

export async function cloudIn(name: string, content: Content) {
  const cloud = await geometryIn(name, content);
  if (cloud.kind !== "cloud") throw new Error(`${name} is no cloud`);
  return cloud;
}

/** The message of the MapError that must come. */
export async function refusal(attempt: Promise<unknown>) {
  const error = await attempt.then(
    () => "no error",
    (thrown: unknown) => thrown,
  );
  expect(error).toBeInstanceOf(MapError);
  return (error as MapError).message;
}

export const plain = (attributes: Attributes) =>
  Object.fromEntries([...attributes].map(([name, { values }]) => [name, [...values]]));

/** x, y, z of each corner of each face. */
export const cornersOf = ({ positions, faces }: Pick<MeshData, "positions" | "faces">) =>
  [...faces].flatMap((v) => [...positions.subarray(3 * v, 3 * v + 3)]);

/** A floor of 4 by 3 metres, facing up. */
export const FLOOR = [0, 0, 0.5, 4, 0, 0.5, 4, 3, 0.5, 0, 3, 0.5];
export const FLOOR_FACES = [0, 1, 2, 0, 2, 3];

export const lines = (...all: string[]) => `${all.join("\n")}\n`;
const ROWS = ["0 0 0.5", "4 0 0.5", "4 3 0.5", "0 3 0.5"];

const plyHeader = (encoding: string) =>
  lines(
    "ply",
    `format ${encoding} 1.0`,
    "element vertex 4",
    "property float x",
    "property float y",
    "property float z",
    "element face 1",
    "property list uchar int vertex_indices",
    "end_header",
  );

export const bytes = (...pieces: (string | ArrayBufferView)[]) =>
  Buffer.concat(
    pieces.map((piece) =>
      typeof piece === "string"
        ? Buffer.from(piece, "latin1")
        : Buffer.from(piece.buffer, piece.byteOffset, piece.byteLength),
    ),
  );

export const FLOOR_MESH = `<geometry id="floor-mesh" name="Floor"><mesh>
<source id="points"><float_array id="numbers" count="12">${FLOOR.join(" ")}</float_array>
<technique_common><accessor source="#numbers" count="4" stride="3"/></technique_common></source>
<vertices id="vertices"><input semantic="POSITION" source="#points"/></vertices>
<polylist count="1"><input semantic="VERTEX" source="#vertices" offset="0"/>
<vcount>4</vcount><p>0 1 2 3</p></polylist>
</mesh></geometry>`;

export const INSTANCE = '<instance_geometry url="#floor-mesh"/>';

export const collada = ({
  nodes = `<node id="ground">${INSTANCE}</node>`,
  geometries = FLOOR_MESH,
  asset = "<up_axis>Z_UP</up_axis>",
  more = "",
} = {}) => `<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset>${asset}</asset>
<library_geometries>${geometries}</library_geometries>${more}
<library_visual_scenes><visual_scene id="Scene">${nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#Scene"/></scene>
</COLLADA>
`;

export const GLTF_BUFFER = bytes(Float32Array.from(FLOOR), Uint16Array.from(FLOOR_FACES));
export const dataUri = (buffer: Buffer) =>
  `data:application/octet-stream;base64,${buffer.toString("base64")}`;

export function gltf(change: (json: any) => unknown = () => {}) {
  const json = {
    asset: { version: "2.0" },
    scenes: [{ nodes: [0] }],
    nodes: [{ name: "ground", mesh: 0 }],
    meshes: [{ name: "Floor", primitives: [{ attributes: { POSITION: 0 }, indices: 1 }] }],
    accessors: [
      { bufferView: 0, componentType: 5126, type: "VEC3", count: 4 },
      { bufferView: 1, componentType: 5123, type: "SCALAR", count: 6 },
    ],
    bufferViews: [
      { buffer: 0, byteLength: 48 },
      { buffer: 0, byteOffset: 48, byteLength: 12 },
    ],
    buffers: [{ byteLength: 60, uri: dataUri(GLTF_BUFFER) }],
  };
  change(json);
  return `${JSON.stringify(json, null, 1)}\n`;
}

function glb() {
  const text = gltf((json) => delete json.buffers[0].uri);
  const json = text.padEnd(4 * Math.ceil(text.length / 4));
  const sizes = Uint32Array.of(2, 28 + json.length + 60, json.length);
  return bytes("glTF", sizes, "JSON", json, Uint32Array.of(60), "BIN\0", GLTF_BUFFER);
}

const facet = (...corners: number[]) => [
  "facet normal 0 0 1",
  "outer loop",
  ...corners.map((v) => `vertex ${ROWS[v]}`),
  "endloop",
  "endfacet",
];

const binaryFacet = (...corners: number[]) =>
  bytes(Float32Array.of(0, 0, 1, ...corners.flatMap((v) => FLOOR.slice(3 * v, 3 * v + 3))), "\0\0");

const pcdHeader = (encoding: string) =>
  lines(
    "VERSION 0.7",
    "FIELDS x y z",
    "SIZE 4 4 4",
    "TYPE F F F",
    "COUNT 1 1 1",
    "WIDTH 4",
    "HEIGHT 1",
    "POINTS 4",
    `DATA ${encoding}`,
  );

/** All x and all y as they are; then one z, and a reference that repeats it three times. */
const LZF = bytes(
  "\x1f",
  Float32Array.of(0, 4, 4, 0, 0, 0, 3, 3),
  "\x03",
  Float32Array.of(0.5),
  "\xe0\x03\x03",
);

export const TEXT = {
  "floor.ply": plyHeader("ascii") + lines(...ROWS, "4 0 1 2 3"),
  "floor.obj": lines(...ROWS.map((row) => `v ${row}`), "f 1 2 3 4"),
  "floor.off": lines("OFF", "4 1 0", ...ROWS, "4 0 1 2 3"),
  "floor.stl": lines("solid floor", ...facet(0, 1, 2), ...facet(0, 2, 3), "endsolid floor"),
  "floor.dae": collada(),
  "floor.gltf": gltf(),
  "floor.pcd": pcdHeader("ascii") + lines(...ROWS),
  "floor.xyz": lines(...ROWS),
};

export const BINARY = {
  "binary.ply": bytes(
    plyHeader("binary_little_endian"),
    Float32Array.from(FLOOR),
    "\x04",
    Int32Array.of(0, 1, 2, 3),
  ),
  "binary.stl": bytes(
    "solid".padEnd(80),
    Uint32Array.of(2),
    binaryFacet(0, 1, 2),
    binaryFacet(0, 2, 3),
  ),
  "binary.glb": glb(),
  "binary.pcd": bytes(pcdHeader("binary"), Float32Array.from(FLOOR)),
  "packed.pcd": bytes(pcdHeader("binary_compressed"), Uint32Array.of(LZF.length, 48), LZF),
  "binary.bin": bytes(
    Float32Array.from(FLOOR.flatMap((value, i) => (i % 3 === 2 ? [value, 1] : [value]))),
  ),
};

export const SAMPLES = Object.entries<string | Buffer>({ ...TEXT, ...BINARY });
