// Wavefront OBJ. Materials and textures are ignored.
import type { Attribute, MeshData } from "../mesh/mesh-data.js";
import { badIndex, checkCount, isIndex, listOf, quote } from "./checks.js";
import { ColorList, hasTransparency } from "./colors.js";
import { CornerValues } from "./corner-values.js";
import type { Content, Reading } from "./geometry.js";
import { NumberList } from "./number-list.js";
import type { Output } from "./output.js";
import { chooseObjects, withoutUnusedVertices, type PathStep } from "./parts.js";
import { Polygons } from "./polygons.js";
import { TextScanner } from "./text-scanner.js";
import { lostAttributes, rowText } from "./writing.js";

/** Statements that say nothing about the surface. */
const IGNORED = new Set(
  `vp l p s mg mtllib usemtl maplib usemap lod bevel c_interp d_interp shadow_obj trace_obj
   ctech stech cstype deg bmat step curv curv2 parm trim hole scrv sp end con`.split(/\s+/),
);

/** Triangles in a row that belong to one object and group. */
interface Run {
  readonly path: PathStep;
  readonly start: number;
  end: number;
}

export function readObj(bytes: Buffer, reading: Reading): Content {
  const file = new ObjFile(bytes, reading);
  const data = file.read();
  if (file.runs.length === 0 && data.positions.length > 0) {
    return { kind: "cloud", points: data.positions, attributes: data.vertexAttributes };
  }
  const { chosen, parts } = chooseObjects(file.runs, reading);
  if (chosen.length === file.runs.length) return { kind: "mesh", data, parts };
  const faces = new NumberList(Uint32Array);
  for (const { start, end } of chosen) {
    for (const v of data.faces.subarray(3 * start, 3 * end)) faces.push(v);
  }
  return { kind: "mesh", data: withoutUnusedVertices({ ...data, faces: faces.toArray() }), parts };
}

class ObjFile {
  readonly runs: Run[] = [];
  private readonly text: TextScanner;
  private readonly positions = new NumberList(Float64Array);
  private readonly colors = new ColorList();
  private readonly normals = new NumberList(Float32Array);
  /** Pairs of a vertex and a normal. */
  private readonly cornerNormals = new NumberList(Uint32Array);
  private readonly polygons = new Polygons();
  private path: PathStep = { parent: undefined, names: [] };
  private object: PathStep | undefined;
  /** A face may come before its vertices, so the range is checked at the end. */
  private highest = { index: -1, offset: 0 };
  private readonly unknown = new Set<string>();

  constructor(
    bytes: Buffer,
    private readonly reading: Reading,
  ) {
    const { onProgress } = reading;
    const syntax = { comments: true, continuations: true, delimiters: "/", onProgress };
    this.text = new TextScanner(bytes, syntax);
  }

  read(): MeshData {
    const { text, unknown } = this;
    text.refuseZeroBytes();
    for (; text.more(); text.skipLine()) {
      if (text.take("v")) this.readVertex();
      else if (text.take("f")) this.readFace();
      else if (text.take("vn")) for (let i = 0; i < 3; i++) this.normals.push(text.number());
      else if (!text.take("vt")) this.readOther(text.word());
    }
    text.warnIfEndsInNumber(this.reading.warnings);
    if (unknown.size > 0) {
      this.reading.warnings.push(`the lines that begin with ${listOf([...unknown])} are left out`);
    }

    const count = this.positions.length / 3;
    if (this.highest.index >= count) {
      text.offset = this.highest.offset;
      text.fail(`a face ${badIndex(this.highest.index + 1, count, 1)}`);
    }
    const attributes = new Map(this.colors.toAttributes(count));
    const data = this.polygons.toMesh(this.positions.toArray(), attributes);
    const normals = this.vertexNormals(count, data.faces);
    if (normals) attributes.set("normals", normals);
    return data;
  }

  private readVertex(): void {
    const { text, positions } = this;
    for (let i = 0; i < 3; i++) positions.push(text.coordinate());
    checkCount(positions.length / 3, "vertices");
    if (text.moreOnLine()) this.colors.set(positions.length / 3 - 1, text.numbersOnLine());
  }

  private readFace(): void {
    const { text, polygons } = this;
    const start = polygons.triangles;
    while (text.moreOnLine()) {
      const vertex = this.readIndex(this.positions.length / 3);
      if (vertex > this.highest.index) this.highest = { index: vertex, offset: text.offset };
      polygons.addCorner(vertex);
      if (!text.takeDelimiter("/")) continue;
      if (!text.isAtWordEnd()) text.number();
      if (!text.takeDelimiter("/") || text.isAtWordEnd()) continue;
      const normal = text.number();
      this.cornerNormals.push(vertex);
      this.cornerNormals.push(normal < 0 ? this.normals.length / 3 + normal : normal - 1);
    }
    if (polygons.close() < 3) {
      if (text.peek() < 0) text.fail("it is cut off in a face");
      return;
    }
    const last = this.runs.at(-1);
    if (last?.path === this.path) last.end = polygons.triangles;
    else this.runs.push({ path: this.path, start, end: polygons.triangles });
  }

  /** Numbers count from 1, and negative ones back from the latest vertex. */
  private readIndex(count: number): number {
    const number = this.text.number();
    const index = number < 0 ? count + number : number - 1;
    return isIndex(index, Infinity)
      ? index
      : this.text.fail(`a face ${badIndex(number, count, 1)}`);
  }

  private readOther(word: string): void {
    const keyword = word.toLowerCase();
    if (keyword === "o") {
      this.path = this.object = { parent: undefined, names: [this.text.restOfLine()] };
    } else if (keyword === "g") {
      const names = this.text.restOfLine();
      this.path = { parent: this.object, names: [names, ...names.split(/\s+/, 16)] };
    } else if (!/^[a-z_]+\d?$/.test(keyword) || /^[vf]\d/.test(keyword)) {
      this.text.fail(`${quote(word)} is no OBJ statement`);
    } else if (IGNORED.has(keyword)) {
      while (this.text.word() !== ""); // Word by word, since a backslash may continue the line.
    } else if (this.unknown.size < 100) {
      this.unknown.add(word);
    }
  }

  private vertexNormals(count: number, faces: Uint32Array): Attribute | undefined {
    const normals = { width: 3, values: this.normals.toArray() };
    const pairs = this.cornerNormals.toArray();
    if (faces.length === 0) return this.normals.length === 3 * count ? normals : undefined;
    if (pairs.length === 0) return undefined;
    const corners = new CornerValues(normals, count);
    for (let at = 0; at < pairs.length; at += 2) {
      // Normals are only carried along, so a wrong one does not cost the map.
      if (3 * pairs[at + 1]! >= normals.values.length) return undefined;
      corners.set(pairs[at]!, pairs[at + 1]!);
    }
    return corners.ifUnique(faces);
  }
}

export function writeObj(output: Output, data: MeshData): string[] {
  const { positions, faces, vertexAttributes } = data;
  const colors = vertexAttributes.get("colors");
  const normals = vertexAttributes.get("normals");
  const shades = Array.from({ length: 256 }, (_, byte) => ` ${Number((byte / 255).toFixed(6))}`);
  const points = { width: 3, values: positions };
  for (let v = 0; v < positions.length / 3; v++) {
    let line = `v ${rowText(points, v)}`;
    for (let i = 0; colors && i < 3; i++) line += shades[colors.values[colors.width * v + i]!]!;
    output.line(line);
  }
  for (let v = 0; normals && v < positions.length / 3; v++)
    output.line(`vn ${rowText(normals, v)}`);
  const corner = (at: number): string =>
    normals ? `${faces[at]! + 1}//${faces[at]! + 1}` : `${faces[at]! + 1}`;
  for (let at = 0; at < faces.length; at += 3) {
    output.line(`f ${corner(at)} ${corner(at + 1)} ${corner(at + 2)}`);
  }
  const warnings = lostAttributes("OBJ", data, { vertex: ["colors", "normals"] });
  if (colors && hasTransparency(colors)) warnings.push("OBJ cannot keep the alpha of the colors");
  return warnings;
}
