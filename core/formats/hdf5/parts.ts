// Finds the meshes in a file, in any of MeshNav's layouts, and reads their datasets.
import type { Dataset, File, Group } from "h5wasm/node";
import type { NumberArray } from "../../mesh/mesh-data.js";
import { listOf, quote, refuse } from "../checks.js";
import { partName, USUAL_PART } from "../geometry.js";
import { CHECKSUMS_ATTRIBUTE, FORMAT_VERSION, VERSION_ATTRIBUTE } from "./layout.js";
import { checksumOf, readNumbers, type Hdf5 } from "./library.js";

export interface PartPlace {
  /** The name that `mesh_part` gives it, without outer slashes. */
  readonly name: string;
  readonly group: Group;
  /** Paths from `group`. */
  readonly vertices: string;
  readonly indices: string;
}

/** Groups can link to their own ancestors, so a search needs bounds. */
export const MAX_DEPTH = 16;
const MAX_GROUPS = 2000;

export function findParts(h5: Hdf5, file: File): PartPlace[] {
  const parts: PartPlace[] = [];
  const groups: Group[] = [file];
  for (const group of groups) {
    const children = new Map(group.items());
    const steps = group.path.split("/").filter(Boolean);
    const isDataset = (name: string): boolean => children.get(name) instanceof h5.Dataset;
    const indices = ["face_indices", "indices"].find(isDataset);
    if (indices && isDataset("vertices")) {
      // <part>/geometry today, <part>/channels before that, /meshes/<part> at first.
      const inner = /^(geometry|channels)$/.test(steps.at(-1) ?? "") ? `${steps.at(-1)}/` : "";
      const isOldest = !inner && steps.length > 1 && steps[0] === "meshes";
      const part = {
        name: steps.slice(isOldest ? 1 : 0, inner ? -1 : undefined).join("/"),
        group: inner ? group.parent : group,
        vertices: `${inner}vertices`,
        indices: inner + indices,
      };
      // Of two layouts under one name, the current one counts.
      const other = parts.findIndex(({ name }) => name === part.name);
      if (other < 0) parts.push(part);
      else if (inner === "geometry/") parts[other] = part;
    }
    for (const child of children.values()) {
      const hasRoom = groups.length < MAX_GROUPS && steps.length < MAX_DEPTH;
      if (child instanceof h5.Group && hasRoom) groups.push(child);
    }
  }
  return parts;
}

export const namesOf = (parts: readonly PartPlace[]): string[] =>
  parts.map(({ name }) => name || "/");

/** An empty name means the mesh at the root, else the usual one, else the only one. */
export function choosePart(parts: readonly PartPlace[], wanted: string): PartPlace {
  const named = (name: string): PartPlace | undefined =>
    parts.find((part) => part.name === name) ??
    parts.find(({ group }) => partName(group.path) === name);
  const usual = named(USUAL_PART) ?? (parts.length === 1 ? parts[0] : undefined);
  const chosen = named(wanted) ?? (wanted === "" ? usual : undefined);
  if (chosen) return chosen;
  if (parts.length === 0) refuse("it holds no mesh: no group has both vertices and face_indices");
  const problem = wanted === "" ? "it has several parts" : `it has no part ${quote(wanted)}`;
  refuse(`${problem}; set mesh_map.mesh_part to one of ${listOf(namesOf(parts))}`);
}

/** A part's datasets, each verified as it is read if the file has a checksum for it. */
export class PartReader {
  /** Whether meshpilot wrote the part. */
  readonly isOurs: boolean;
  /** By path. Datasets that other programs have added since have none. */
  readonly checksums: ReadonlyMap<string, unknown>;

  constructor(
    private readonly h5: Hdf5,
    private readonly file: File,
    readonly place: PartPlace,
  ) {
    const { attrs, path } = place.group;
    const version = attrs[VERSION_ATTRIBUTE]?.json_value;
    this.isOurs = version !== undefined;
    if (this.isOurs && version !== FORMAT_VERSION) {
      refuse(
        typeof version === "number" && version > FORMAT_VERSION
          ? `${path} has format version ${version}, and this meshpilot reads up to ${FORMAT_VERSION}; update meshpilot`
          : `${path} is damaged: its ${VERSION_ATTRIBUTE} is no version`,
      );
    }
    const checksums = attrs[CHECKSUMS_ATTRIBUTE]?.json_value ?? "{}";
    try {
      this.checksums = new Map(Object.entries(JSON.parse(checksums as string) as object));
    } catch {
      refuse(`${path} is damaged: its ${CHECKSUMS_ATTRIBUTE} cannot be read`);
    }
    for (const listed of this.checksums.keys()) this.dataset(listed);
  }

  has(path: string): boolean {
    return this.place.group.get(path) instanceof this.h5.Dataset;
  }

  dataset(path: string): Dataset {
    const found = this.place.group.get(path);
    if (found instanceof this.h5.Dataset) return found;
    refuse(`it is damaged: ${quote(path)} is missing from ${this.place.group.path}`);
  }

  /** The names of the datasets in a group, if there is such a group. */
  namesIn(path: string): string[] {
    const group = this.place.group.get(path);
    if (!(group instanceof this.h5.Group)) return [];
    return group.keys().filter((name) => this.has(`${path}/${name}`));
  }

  read(path: string): NumberArray {
    const dataset = this.dataset(path);
    const values = readNumbers(this.h5, this.file, dataset);
    const expected = this.checksums.get(path);
    if (expected === undefined || expected === checksumOf(values, dataset.shape!)) return values;
    refuse(`${dataset.path} is damaged, or another program changed it: its checksum is wrong`);
  }
}
