declare const kind: unique symbol;

// A handle is an index, counted from 0 in the order of creation. Only compaction changes it.
export type Vertex = number & { readonly [kind]: "vertex" };
export type Edge = number & { readonly [kind]: "edge" };
/** Edge `e` consists of the half-edges `2e` and `2e + 1`, which point opposite ways. */
export type HalfEdge = number & { readonly [kind]: "half-edge" };
export type Face = number & { readonly [kind]: "face" };

/** For each old handle the new one, or -1 where the element had been removed. */
export interface HandleMaps {
  readonly vertices: Int32Array;
  readonly halfEdges: Int32Array;
  readonly edges: Int32Array;
  readonly faces: Int32Array;
}
