// What the readers give back.
import type { Attributes, MeshData } from "../mesh/mesh-data.js";

export type Format =
  "ply" | "obj" | "stl" | "off" | "collada" | "gltf" | "hdf5" | "pcd" | "xyz" | "kitti";

export type Axis = "x" | "y" | "z";

export interface MeshContent {
  readonly kind: "mesh";
  /** In the file's own axes, with its units and node transforms applied. */
  readonly data: MeshData;
  readonly declaredUp?: Axis | undefined;
  /** Every value of `part` that selects something, whichever was asked for. */
  readonly parts?: string[];
}

export interface CloudContent {
  readonly kind: "cloud";
  /** x, y, z per record. Sensors mark a missing return with NaN, and those records stay. */
  readonly points: Float64Array;
  readonly attributes: Attributes;
}

export type Content = MeshContent | CloudContent;

interface FileFacts {
  readonly format: Format;
  readonly declaredUp: Axis | undefined;
  readonly parts: string[];
  /** Clauses, like the messages of errors: the caller puts the file's name in front. */
  readonly warnings: string[];
}

export type MeshFile = MeshContent & FileFacts;
export type CloudFile = CloudContent & FileFacts;
export type Geometry = MeshFile | CloudFile;

/** One read of one file. */
export interface Reading {
  readonly path: string;
  /** Without outer slashes; empty for the whole file. */
  readonly part: string;
  readonly warnings: string[];
  readonly onProgress: (fraction: number) => void;
}

/** What MeshNav's parameter files call a map's mesh, whatever the map. */
export const USUAL_PART = "mesh";

export const partName = (part = ""): string => part.split("/").filter(Boolean).join("/");
