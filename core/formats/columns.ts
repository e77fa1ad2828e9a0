// Tables of named columns, as in PLY and PCD, become positions and attributes.
import type { Attribute, Attributes, NumberArray } from "../mesh/mesh-data.js";
import { refuse } from "./checks.js";
import { toColors } from "./colors.js";
import type { ArrayType, Scalar } from "./scalars.js";

export interface Column {
  readonly name: string;
  readonly type: Scalar;
}

/** Row r of a column belongs in `values[first + r * stride]`. */
export interface Slot {
  readonly values: NumberArray;
  readonly first: number;
  readonly stride: number;
  readonly isCoordinate: boolean;
}

export interface Table {
  /** One for each column. */
  readonly slots: readonly Slot[];
  /** Empty unless they were asked for. */
  readonly positions: Float64Array;
  /** Call it when the slots are filled. */
  attributes(): Attributes;
}

const NORMAL_NAMES = [
  ["nx", "ny", "nz"],
  ["normal_x", "normal_y", "normal_z"],
];
const COLOR_NAMES = [
  ["red", "green", "blue", "alpha"],
  ["r", "g", "b", "a"],
  ["diffuse_red", "diffuse_green", "diffuse_blue", "diffuse_alpha"],
];

/** The columns of an attribute. Those of a wider one are `name[0]`, `name[1]` and so on. */
export function columnNames(name: string, width: number): string[] {
  if (name === "normals" && width === 3) return NORMAL_NAMES[0]!;
  if (name === "colors" && (width === 3 || width === 4)) return COLOR_NAMES[0]!.slice(0, width);
  return width === 1 ? [name] : Array.from({ length: width }, (_, i) => `${name}[${i}]`);
}

export function makeTable(columns: readonly Column[], rows: number, hasPositions: boolean): Table {
  const slots: Slot[] = [];
  const attributes = new Map<string, Attribute>();
  const gather = (members: number[], type: ArrayType, isCoordinate = false): Attribute => {
    const width = members.length;
    const values = new type(rows * width);
    members.forEach((at, first) => (slots[at] = { values, first, stride: width, isCoordinate }));
    return { width, values };
  };
  const find = (name: string): number => {
    const exact = columns.findIndex((column) => column.name === name);
    return exact >= 0 ? exact : columns.findIndex((column) => column.name.toLowerCase() === name);
  };
  const findGroup = (spellings: string[][]): number[] | undefined =>
    spellings
      .map((names) => names.map(find).filter((at, i) => i < 3 || at >= 0))
      .find((members) => !members.includes(-1));

  let positions: Float64Array = new Float64Array(0);
  if (hasPositions) {
    const axes = findGroup([["x", "y", "z"]]) ?? refuse("the header names no x, y and z");
    positions = gather(axes, Float64Array, true).values as Float64Array;
  }
  const normals = findGroup(NORMAL_NAMES);
  if (normals) attributes.set("normals", gather(normals, Float32Array));
  const colors = findGroup(COLOR_NAMES);
  if (colors) attributes.set("colors", gather(colors, columns[colors[0]!]!.type.array));

  for (const [at, { name, type }] of columns.entries()) {
    if (slots[at]) continue;
    const stem = name.endsWith("[0]") ? name.slice(0, -3) : name;
    const members = [at];
    const continues = (column?: Column): boolean =>
      column?.name === `${stem}[${members.length}]` && column.type === type;
    while (stem !== name && continues(columns[at + members.length])) {
      members.push(at + members.length);
    }
    attributes.set(freeName(stem, attributes), gather(members, type.array));
  }
  return {
    slots,
    positions,
    attributes: () =>
      colors ? attributes.set("colors", toColors(attributes.get("colors")!)) : attributes,
  };
}

/** For an attribute that is neither colours nor normals, whatever the file calls it. */
export function freeName(name: string, taken: Attributes): string {
  let free = name;
  for (let n = 2; taken.has(free) || free === "colors" || free === "normals"; n++) {
    free = `${name}_${n}`;
  }
  return free;
}
