import type { Table } from "./columns.js";
import { MeshError } from "./mesh-error.js";
import { propertiesOf, type Properties } from "./properties.js";

/**
 * The vertices, half-edges, edges or faces of a mesh. A loop over them goes up by handle and may
 * edit the mesh: it skips what has been removed, and stops short of what has been added.
 */
export interface Elements<Handle extends number> extends Iterable<Handle> {
  readonly count: number;
  /** All handles are below this. It exceeds `count` by the number removed since compaction. */
  readonly slots: number;
  has(handle: number): handle is Handle;
  readonly properties: Properties<Handle>;
}

export function missingElement(kind: string, handle: number): never {
  throw new MeshError(`The mesh has no ${kind} ${handle}.`);
}

interface Census {
  readonly count: () => number;
  readonly slots: () => number;
  readonly has: (handle: number) => boolean;
}

export function elementsOf<Handle extends number>(
  kind: string,
  table: Table,
  { count, slots, has }: Census,
): Elements<Handle> {
  return {
    get count() {
      return count();
    },
    get slots() {
      return slots();
    },
    has: has as (handle: number) => handle is Handle,
    properties: propertiesOf(table, (handle: Handle) =>
      has(handle) ? handle : missingElement(kind, handle),
    ),
    *[Symbol.iterator]() {
      for (let handle = 0, end = slots(); handle < end; handle++) {
        if (has(handle)) yield handle as Handle;
      }
    },
  };
}
