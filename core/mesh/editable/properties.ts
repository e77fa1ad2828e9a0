import { Column, isFloat, NUMBER_ARRAYS } from "./columns.js";
import type { PropertyType, Table, Value } from "./columns.js";
import { MeshError } from "./mesh-error.js";

type ValueOf<T extends PropertyType> = T extends "boolean"
  ? boolean
  : T extends "string"
    ? string
    : number;

export interface PropertyOptions<V> {
  /** How many values each element has. 1 unless given, or implied by a list as `default`. */
  readonly width?: number;
  /** What an element has until it is set. 0, false or "" unless given. */
  readonly default?: V | readonly V[];
  /** Stores only what differs from the default. */
  readonly sparse?: boolean;
}

/** `width` values for each element. It stays valid through all edits, compaction too. */
export interface Property<Handle, V = number> {
  readonly name: string;
  readonly type: PropertyType;
  readonly width: number;
  /** The element's first value, or the one at `index`. */
  get(handle: Handle, index?: number): V;
  getAll(handle: Handle): V[];
  /** Takes `width` values. */
  set(handle: Handle, ...values: V[]): void;
}

export interface Properties<Handle> {
  add<T extends PropertyType>(
    name: string,
    type: T,
    options?: PropertyOptions<ValueOf<T>>,
  ): Property<Handle, ValueOf<T>>;
  /** Throws if there is a property of this name and another type. */
  get<T extends PropertyType>(name: string, type: T): Property<Handle, ValueOf<T>> | undefined;
  /** Returns whether there was one. */
  remove(name: string): boolean;
  list(): Property<Handle, number | boolean | string>[];
}

function fits(type: PropertyType, value: unknown): boolean {
  if (type === "boolean" || type === "string") return typeof value === type;
  if (typeof value !== "number") return false;
  if (isFloat(type)) return true;
  const span = 256 ** NUMBER_ARRAYS[type].BYTES_PER_ELEMENT;
  const lowest = type.startsWith("u") ? 0 : -span / 2;
  return Number.isInteger(value) && value >= lowest && value < lowest + span;
}

function checkValues(name: string, type: PropertyType, width: number, values: unknown[]): void {
  if (values.length !== width) {
    throw new MeshError(`The property "${name}" has a width of ${width}, not ${values.length}.`);
  }
  for (const value of values) {
    if (fits(type, value)) continue;
    throw new MeshError(`The ${type} property "${name}" cannot hold ${String(value)}.`);
  }
}

function newColumn(name: string, type: PropertyType, options: PropertyOptions<Value>): Column {
  const types = [...Object.keys(NUMBER_ARRAYS), "boolean", "string"];
  if (!types.includes(type)) {
    throw new MeshError(`"${type}" is no property type; there are ${types.join(", ")}.`);
  }
  const given = options.default ?? (type === "boolean" ? false : type === "string" ? "" : 0);
  const width = options.width ?? (typeof given === "object" ? given.length : 1);
  if (!Number.isInteger(width) || width < 1) {
    throw new MeshError(`The width of the property "${name}" must be a whole number above 0.`);
  }
  const values =
    typeof given === "object" ? [...given] : Array.from({ length: width }, () => given);
  checkValues(name, type, width, values);
  const defaults = type === "float32" ? (values as number[]).map(Math.fround) : values;
  return new Column({ name, type, defaults, sparse: options.sparse ?? false });
}

/** The checked way into a table. `rowOf` throws for a handle that is not in use. */
export function propertiesOf<Handle>(
  table: Table,
  rowOf: (handle: Handle) => number,
): Properties<Handle> {
  function propertyOf<V>(column: Column): Property<Handle, V> {
    const { name, type, defaults } = column.layout;
    const { width } = column;
    const checkedRow = (handle: Handle): number => {
      if (!table.columns.includes(column)) {
        throw new MeshError(`The property "${name}" has been removed.`);
      }
      return rowOf(handle);
    };
    return {
      name,
      type,
      width,
      get(handle, index = 0) {
        if (defaults[index] === undefined) {
          throw new MeshError(`The property "${name}" has no value at index ${index}.`);
        }
        return column.read(checkedRow(handle), index) as V;
      },
      getAll(handle) {
        const row = checkedRow(handle);
        return defaults.map((_, i) => column.read(row, i) as V);
      },
      set(handle, ...values) {
        const row = checkedRow(handle);
        checkValues(name, type, width, values);
        for (let i = 0; i < width; i++) column.write(row, i, values[i] as Value);
      },
    };
  }
  return {
    add(name, type, options = {}) {
      if (table.find(name)) throw new MeshError(`There already is a property "${name}".`);
      const column = newColumn(name, type, options);
      table.columns.push(column);
      return propertyOf(column);
    },
    get(name, type) {
      const column = table.find(name);
      if (column && column.layout.type !== type) {
        throw new MeshError(`The property "${name}" holds ${column.layout.type}, not ${type}.`);
      }
      return column && propertyOf(column);
    },
    remove(name) {
      const column = table.find(name);
      table.columns = table.columns.filter((other) => other !== column);
      return column !== undefined;
    },
    list: () => table.columns.map((column) => propertyOf(column)),
  };
}
