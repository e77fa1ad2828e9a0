// h5wasm cannot delete from a file, so replacing one part means copying everything else.
import type { Dataset, File, Group } from "h5wasm/node";
import { refuse } from "../checks.js";
import { partName } from "../geometry.js";
import { DEFLATE_LEVEL, groupAt, withHeap, type Hdf5 } from "./library.js";
import { findParts, MAX_DEPTH } from "./parts.js";

/** These refer to the numbering of the old mesh, and nothing takes their place. */
const ANNOTATIONS = ["textures", "materials", "labels", "clustersets"];
const PART_CONTENTS = [
  ...ANNOTATIONS,
  "geometry",
  "channels",
  "vertex_attributes",
  "face_attributes",
  "edge_attributes",
  "meshpilot",
  "vertices",
  "indices",
  "face_indices",
];
const MAX_OBJECTS = 100_000;
/** H5T_INTEGER, H5T_FLOAT, H5T_STRING, H5T_COMPOUND: what h5wasm can write. */
const COPYABLE_TYPES = [0, 1, 3, 6];

/** Copies all but the mesh called `part`. Returns warnings. */
export function copyOtherParts(h5: Hdf5, from: File, to: File, part: string): string[] {
  const warnings: string[] = [];
  const old = findParts(h5, from).find(({ name }) => name === part);
  const replaced = [part, partName(old?.group.path ?? part)];
  let objects = 0;
  const copyGroup = (source: Group, depth: number): void => {
    const target = groupAt(h5, to, source.path);
    const isReplaced = replaced.includes(partName(source.path));
    copyAttributes(source, target, isReplaced ? /^(IO|CLASS|meshpilot_.*)$/ : undefined);
    for (const name of source.keys()) {
      if (isReplaced && PART_CONTENTS.includes(name)) {
        const lost = ANNOTATIONS.includes(name) && source.get(name);
        if (lost instanceof h5.Group && lost.keys().length > 0) {
          warnings.push(`${lost.path} went with the mesh that was replaced`);
        }
        continue;
      }
      const child = source.get(name);
      if (++objects > MAX_OBJECTS || depth > MAX_DEPTH) cannotKeep(source.path);
      if (child instanceof h5.Group) copyGroup(child, depth + 1);
      else if (child instanceof h5.Dataset)
        copyAttributes(child, copyDataset(h5, child, target, name));
      else if (child instanceof h5.BrokenSoftLink) target.create_soft_link(child.target, name);
      else if (child instanceof h5.ExternalLink) {
        target.create_external_link(child.filename, child.obj_path, name);
      } else cannotKeep(`/${partName(`${source.path}/${name}`)}`);
    }
  };
  copyGroup(from, 0);
  return warnings;
}

function cannotKeep(path: string): never {
  refuse(`it holds ${path}, which meshpilot cannot copy and would lose; write to a new file`);
}

function isCopyable({ type, compound_type }: Dataset["metadata"]): boolean {
  const members = compound_type?.members ?? [];
  return COPYABLE_TYPES.includes(type) && members.every((one) => !one.vlen && isCopyable(one));
}

function copyDataset(h5: Hdf5, source: Dataset, group: Group, name: string): Dataset {
  const { metadata, path } = source;
  const { shape, chunks, vlen } = metadata;
  if (!shape || !isCopyable(metadata)) cannotKeep(path);
  if (vlen)
    return group.create_dataset({ name, data: source.value as string[], shape, dtype: "S" });
  const isPacked = chunks !== null && source.filters.length > 0 && metadata.total_size > 0;
  const layout = {
    ...metadata,
    littleEndian: true,
    shape: shape.map(BigInt),
    maxshape: null,
    chunks: isPacked ? chunks.map((size, axis) => BigInt(Math.min(size, shape[axis]!))) : null,
    compression: isPacked ? h5.Module.H5Z_FILTER_DEFLATE : 0,
    compression_opts: [DEFLATE_LEVEL],
  };
  withHeap(h5, metadata.size * metadata.total_size, (pointer) => {
    h5.Module.get_dataset_data(source.file_id, path, null, null, null, BigInt(pointer));
    h5.Module.create_dataset(group.file_id, path, BigInt(pointer), layout);
  });
  return group.get(name) as Dataset;
}

function copyAttributes(source: Group | Dataset, target: Group | Dataset, except?: RegExp): void {
  for (const name of Object.keys(source.attrs)) {
    if (except?.test(name)) continue;
    const { metadata, shape, value, dtype } = source.attrs[name]!;
    if (!shape || !isCopyable(metadata) || typeof dtype !== "string") {
      cannotKeep(`the attribute ${name} of ${source.path}`);
    }
    const type = metadata.vlen ? "S" : dtype.replace(">", "<");
    target.create_attribute(name, value as string, shape, type);
  }
}
