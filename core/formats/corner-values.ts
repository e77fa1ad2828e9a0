import type { Attribute } from "../mesh/mesh-data.js";

/** OBJ and COLLADA give normals per corner. They are kept if each vertex has just one. */
export class CornerValues {
  /** Per vertex, its row in the source plus one; 0 while it has none. */
  private readonly rows: Uint32Array;
  private isSplit = false;

  constructor(
    private readonly source: Attribute,
    vertexCount: number,
  ) {
    this.rows = new Uint32Array(vertexCount);
  }

  set(vertex: number, row: number): void {
    const { width, values } = this.source;
    const known = this.rows[vertex]! - 1;
    this.rows[vertex] = row + 1;
    if (known < 0 || known === row) return;
    for (let i = 0; i < width; i++) {
      if (values[width * known + i] !== values[width * row + i]) this.isSplit = true;
    }
  }

  /** Undefined if a vertex has several values, or if a corner of `faces` has none. */
  ifUnique(faces: Uint32Array): Attribute | undefined {
    return this.isSplit || faces.some((v) => this.rows[v] === 0) ? undefined : this.latest(0);
  }

  /** The value that each vertex was given last. */
  latest(missing: number): Attribute {
    const { width, values: source } = this.source;
    const values = new Float32Array(width * this.rows.length).fill(missing);
    for (let v = 0; v < this.rows.length; v++) {
      const row = this.rows[v]! - 1;
      for (let i = 0; row >= 0 && i < width; i++) values[width * v + i] = source[width * row + i]!;
    }
    return { width, values };
  }
}
