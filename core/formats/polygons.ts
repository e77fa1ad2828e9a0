import { pickRows, type Attributes, type MeshData } from "../mesh/mesh-data.js";
import { checkCount, MAX_CORNERS, refuse } from "./checks.js";
import { triangulate } from "./ear-clipping.js";
import { NumberList } from "./number-list.js";

/** Faces as a file lists them, corner by corner. */
export class Polygons {
  /** How many the closed polygons will give. */
  triangles = 0;
  private readonly corners: NumberList<Uint32Array>;
  private readonly sizes: NumberList<Uint16Array>;
  private start = 0;
  private areAllTriangles = true;

  constructor(expectedCount = 64) {
    this.corners = new NumberList(Uint32Array, 3 * expectedCount);
    this.sizes = new NumberList(Uint16Array, expectedCount);
  }

  get count(): number {
    return this.sizes.length;
  }

  addCorner(vertex: number): void {
    this.corners.push(vertex);
  }

  /** Ends a polygon, and returns how many corners it has. */
  close(): number {
    const size = this.corners.length - this.start;
    if (size > MAX_CORNERS) {
      refuse(`face ${this.count} has ${size} corners; the limit is ${MAX_CORNERS}`);
    }
    if (size !== 3) this.areAllTriangles = false;
    this.triangles += Math.max(size - 2, 0);
    checkCount(this.triangles, "faces");
    this.sizes.push(size);
    this.start = this.corners.length;
    return size;
  }

  /** Each triangle takes its polygon's attributes. Points and lines give no triangle. */
  toMesh(
    positions: Float64Array,
    vertexAttributes: Attributes = new Map(),
    polygonAttributes: Attributes = new Map(),
  ): MeshData {
    const corners = this.corners.toArray();
    if (this.areAllTriangles) {
      return { positions, faces: corners, vertexAttributes, faceAttributes: polygonAttributes };
    }
    const sizes = this.sizes.toArray();
    const faces = new Uint32Array(3 * this.triangles);
    const origins = new Uint32Array(this.triangles);
    let face = 0;
    let polygon = 0;
    const emit = (a: number, b: number, c: number): void => {
      faces[3 * face] = a;
      faces[3 * face + 1] = b;
      faces[3 * face + 2] = c;
      origins[face++] = polygon;
    };
    for (let at = 0; polygon < sizes.length; at += sizes[polygon++]!) {
      const size = sizes[polygon]!;
      if (size === 3) emit(corners[at]!, corners[at + 1]!, corners[at + 2]!);
      else if (size > 3) triangulate(corners.subarray(at, at + size), positions, emit);
    }
    const faceAttributes = pickRows(polygonAttributes, origins);
    return { positions, faces, vertexAttributes, faceAttributes };
  }

  /** Every second triangle of a strip is listed backwards. */
  addStrip(strip: ArrayLike<number>): void {
    for (let i = 2; i < strip.length; i++) {
      this.addTriangle(strip[i - 2 + (i % 2)]!, strip[i - 1 - (i % 2)]!, strip[i]!);
    }
  }

  addFan(fan: ArrayLike<number>): void {
    for (let i = 2; i < fan.length; i++) this.addTriangle(fan[0]!, fan[i - 1]!, fan[i]!);
  }

  addTriangle(a: number, b: number, c: number): void {
    this.addCorner(a);
    this.addCorner(b);
    this.addCorner(c);
    this.close();
  }
}
