// Where the values of properties are kept, and how they follow edits. A row is a handle.
import type { Attribute, Attributes, NumberArray } from "../mesh-data.js";
import { MeshError } from "./mesh-error.js";

export const NUMBER_ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

type NumberType = keyof typeof NUMBER_ARRAYS;
export type PropertyType = NumberType | "boolean" | "string";
export type Value = number | boolean | string;

export interface Layout {
  readonly name: string;
  readonly type: PropertyType;
  /** The values of a row that was never set; its length is the width. */
  readonly defaults: readonly Value[];
  readonly sparse: boolean;
}

interface Cells {
  [cell: number]: Value;
  readonly length: number;
}

const newCells = (type: PropertyType, length: number): Cells =>
  type === "boolean" || type === "string"
    ? Array.from<Value>({ length })
    : new NUMBER_ARRAYS[type](length);

export const isFloat = (type: PropertyType): boolean => type === "float32" || type === "float64";

export class Column {
  readonly width: number;
  /** Grows when it is written to, so adding an element costs a property nothing. */
  private dense: Cells = [];
  private sparse: Map<number, Value> | undefined;
  private readonly blends: boolean;
  private readonly isDirection: boolean;

  constructor(readonly layout: Layout) {
    const { name, type, defaults, sparse } = layout;
    this.width = defaults.length;
    this.sparse = sparse ? new Map() : undefined;
    this.blends = isFloat(type) || (name === "colors" && type === "uint8");
    this.isDirection = isFloat(type) && name === "normals" && this.width === 3;
  }

  static fromAttribute(name: string, { width, values }: Attribute, rows: number): Column {
    const types = Object.keys(NUMBER_ARRAYS) as NumberType[];
    const type = types.find((candidate) => values instanceof NUMBER_ARRAYS[candidate]);
    if (!type || !Number.isInteger(width) || width < 1 || values.length !== width * rows) {
      throw new MeshError(
        `The attribute "${name}" must be a typed array of ${rows} rows of ${width} numbers.`,
      );
    }
    const defaults = Array.from({ length: width }, () => 0);
    const column = new Column({ name, type, defaults, sparse: false });
    // Not slice(), which shares memory if the array is a Buffer.
    const copy = new NUMBER_ARRAYS[type](values.length);
    copy.set(values);
    column.dense = copy;
    return column;
  }

  read(row: number, i: number): Value {
    const cell = this.width * row + i;
    if (this.sparse) return this.sparse.get(cell) ?? this.layout.defaults[i]!;
    return cell < this.dense.length ? this.dense[cell]! : this.layout.defaults[i]!;
  }

  write(row: number, i: number, value: Value): void {
    const cell = this.width * row + i;
    if (this.sparse) {
      const stored = this.layout.type === "float32" ? Math.fround(value as number) : value;
      if (Object.is(stored, this.layout.defaults[i])) this.sparse.delete(cell);
      else this.sparse.set(cell, stored);
      return;
    }
    if (cell >= this.dense.length) this.grow(Math.ceil(1.5 * (row + 1)));
    this.dense[cell] = value;
  }

  copyRow(row: number, from: number, source: Column = this): void {
    for (let i = 0; i < this.width; i++) this.write(row, i, source.read(from, i));
  }

  /** The weights add up to 1. What cannot be blended comes from the first of the heaviest rows. */
  blendRow(row: number, from: readonly number[], weights: readonly number[]): void {
    let nearest = 0;
    for (let k = 1; k < from.length; k++) if (weights[k]! > weights[nearest]!) nearest = k;
    if (!this.blends) return this.copyRow(row, from[nearest]!);
    const rounds = !isFloat(this.layout.type);
    for (let i = 0; i < this.width; i++) {
      const near = this.read(from[nearest]!, i) as number;
      let sum = 0;
      let isConstant = true;
      for (let k = 0; k < from.length; k++) {
        // Zero times an infinite cost would be NaN.
        if (weights[k] === 0) continue;
        const value = this.read(from[k]!, i) as number;
        sum += weights[k]! * value;
        isConstant &&= value === near;
      }
      this.write(row, i, isConstant ? near : rounds ? Math.round(sum) : sum);
    }
    if (this.isDirection) this.normalize(row, from[nearest]!);
  }

  /** Row i becomes what row `origins[i]` was. */
  keepRows(origins: Int32Array): void {
    const kept = new Column(this.layout);
    if (!this.sparse) kept.grow(origins.length);
    origins.forEach((origin, row) => kept.copyRow(row, origin, this));
    this.dense = kept.dense;
    this.sparse = kept.sparse;
  }

  /** Booleans become 0 and 1; strings have no place in an attribute. */
  toAttribute(rows: Int32Array): Attribute | undefined {
    const { width } = this;
    const { type } = this.layout;
    if (type === "string") return undefined;
    const values: NumberArray = new NUMBER_ARRAYS[type === "boolean" ? "uint8" : type](
      width * rows.length,
    );
    for (let row = 0; row < rows.length; row++) {
      for (let i = 0; i < width; i++) values[width * row + i] = Number(this.read(rows[row]!, i));
    }
    return { width, values };
  }

  private normalize(row: number, fallback: number): void {
    const x = this.read(row, 0) as number;
    const y = this.read(row, 1) as number;
    const z = this.read(row, 2) as number;
    const size = Math.sqrt(x * x + y * y + z * z);
    if (!(size > 1e-6)) return this.copyRow(row, fallback);
    this.write(row, 0, x / size);
    this.write(row, 1, y / size);
    this.write(row, 2, z / size);
  }

  private grow(rows: number): void {
    const { dense, width } = this;
    const grown = newCells(this.layout.type, width * rows);
    for (let cell = 0; cell < grown.length; cell++) {
      grown[cell] = cell < dense.length ? dense[cell]! : this.layout.defaults[cell % width]!;
    }
    this.dense = grown;
  }
}

/** All the columns of one kind of element, in the order in which they were added. */
export class Table {
  columns: Column[] = [];

  find(name: string): Column | undefined {
    return this.columns.find(({ layout }) => layout.name === name);
  }

  copyRow(row: number, from: number): void {
    for (const column of this.columns) column.copyRow(row, from);
  }

  blendRow(row: number, from: readonly number[], weights: readonly number[]): void {
    for (const column of this.columns) column.blendRow(row, from, weights);
  }

  toAttributes(rows: Int32Array): Attributes {
    const attributes = new Map<string, Attribute>();
    for (const column of this.columns) {
      const attribute = column.toAttribute(rows);
      if (attribute) attributes.set(column.layout.name, attribute);
    }
    return attributes;
  }
}
