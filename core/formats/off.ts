// Geomview's OFF, as text, with normals and colours.
import type { MeshData } from "../mesh/mesh-data.js";
import { badIndex, checkCount, isIndex, quote } from "./checks.js";
import { ColorList, withChannels } from "./colors.js";
import type { Content, Reading } from "./geometry.js";
import type { Output } from "./output.js";
import { Polygons } from "./polygons.js";
import { TextScanner } from "./text-scanner.js";
import { lostAttributes, rowText } from "./writing.js";

export function readOff(bytes: Buffer, { warnings, onProgress }: Reading): Content {
  const text = new TextScanner(bytes, { comments: true, onProgress });
  const { hasTexture, hasNormals, vertexCount, faceCount } = readHeader(text, bytes.length);
  const nextRow = (name: string, row: number, count: number): void => {
    if (!text.more()) text.fail(`it is cut off at ${name} ${row} of ${count}`);
  };

  const positions = new Float64Array(3 * vertexCount);
  const normals = new Float32Array(hasNormals ? 3 * vertexCount : 0);
  const vertexColors = new ColorList();
  for (let v = 0; v < vertexCount; v++) {
    nextRow("vertex", v, vertexCount);
    for (let i = 0; i < 3; i++) positions[3 * v + i] = text.coordinate();
    for (let i = 0; hasNormals && i < 3; i++) normals[3 * v + i] = text.number();
    if (text.moreOnLine())
      vertexColors.set(v, text.numbersOnLine().slice(0, hasTexture ? -2 : undefined));
  }
  const polygons = new Polygons(faceCount);
  const faceColors = new ColorList();
  for (let face = 0; face < faceCount; face++) {
    nextRow("face", face, faceCount);
    const size = text.number();
    if (size >>> 0 !== size) text.fail(`face ${face} has ${size} corners`);
    for (let i = 0; i < size; i++) {
      const index = text.number();
      if (!isIndex(index, vertexCount)) text.fail(`face ${face} ${badIndex(index, vertexCount)}`);
      polygons.addCorner(index);
    }
    polygons.close();
    if (text.moreOnLine()) faceColors.set(face, text.numbersOnLine());
  }
  if (text.more()) text.fail(`${quote(text.word())} follows the last row that the header promises`);
  text.warnIfEndsInNumber(warnings);

  const attributes = new Map(vertexColors.toAttributes(vertexCount));
  if (hasNormals) attributes.set("normals", { width: 3, values: normals });
  if (faceCount === 0) return { kind: "cloud", points: positions, attributes };
  const data = polygons.toMesh(positions, attributes, faceColors.toAttributes(faceCount));
  return { kind: "mesh", data };
}

interface Header {
  readonly hasTexture: boolean;
  readonly hasNormals: boolean;
  readonly vertexCount: number;
  readonly faceCount: number;
}

function readHeader(text: TextScanner, size: number): Header {
  text.more();
  const start = text.offset;
  // The keyword is optional, and some data sets leave no blank between it and the first count.
  const [keyword = "", prefix = ""] = /^([A-Z4]*)OFF/i.exec(text.word()) ?? [];
  text.offset = start + keyword.length;
  if (!/^(ST)?C?N?$/i.test(prefix) || keyword.startsWith("nOFF")) {
    text.fail(`${quote(keyword)} is not a mesh in three dimensions`);
  }
  text.more();
  if (text.take("binary")) text.fail("binary OFF is not read; export it as text");
  const [vertexCount = NaN, faceCount = NaN, ...rest] = text.numbersOnLine();
  if (vertexCount >>> 0 !== vertexCount || faceCount >>> 0 !== faceCount || rest.length > 1) {
    text.fail("the counts of vertices, faces and edges should be here");
  }
  if (6 * vertexCount + 2 * faceCount > size) {
    text.fail(
      `it is cut off: its ${size} bytes cannot hold the ${vertexCount} vertices and ${faceCount} faces that the header promises`,
    );
  }
  checkCount(vertexCount, "vertices");
  checkCount(faceCount, "faces");
  return { hasTexture: /ST/i.test(prefix), hasNormals: /N/i.test(prefix), vertexCount, faceCount };
}

export function writeOff(output: Output, data: MeshData): string[] {
  const { positions, faces } = data;
  const [colors, faceColors] = [data.vertexAttributes, data.faceAttributes].map((attributes) => {
    const given = attributes.get("colors");
    return given && withChannels(given, 4);
  });
  const normals = data.vertexAttributes.get("normals");
  output.line(`${colors ? "C" : ""}${normals ? "N" : ""}OFF`);
  output.line(`${positions.length / 3} ${faces.length / 3} 0`);
  const ofVertices = [{ width: 3, values: positions }, normals, colors].filter((one) => !!one);
  for (let v = 0; v < positions.length / 3; v++) {
    output.line(ofVertices.map((one) => rowText(one, v)).join(" "));
  }
  const ofFaces = [{ width: 3, values: faces }, faceColors].filter((one) => !!one);
  for (let face = 0; face < faces.length / 3; face++) {
    output.line(`3 ${ofFaces.map((one) => rowText(one, face)).join(" ")}`);
  }
  return lostAttributes("OFF", data, { vertex: ["colors", "normals"], face: ["colors"] });
}
