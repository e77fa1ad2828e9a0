import { NumberList } from "../../formats/number-list.js";
import type { MeshData } from "../../mesh/mesh-data.js";

/** Collects a mesh with a variance for each vertex. */
export class MeshBuilder {
  private readonly positions = new NumberList(Float64Array);
  private readonly variances = new NumberList(Float32Array);
  private readonly faces = new NumberList(Uint32Array);

  vertex(x: number, y: number, z: number, variance: number): number {
    this.positions.push(x);
    this.positions.push(y);
    this.positions.push(z);
    this.variances.push(variance);
    return this.variances.length - 1;
  }

  /** Anticlockwise as seen from the front. */
  face(a: number, b: number, c: number): void {
    this.faces.push(a);
    this.faces.push(b);
    this.faces.push(c);
  }

  finish(): MeshData {
    return {
      positions: this.positions.toArray(),
      faces: this.faces.toArray(),
      vertexAttributes: new Map([["variance", { width: 1, values: this.variances.toArray() }]]),
      faceAttributes: new Map(),
    };
  }
}
