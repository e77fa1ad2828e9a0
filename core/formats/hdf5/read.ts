import type { Attribute, MeshData, NumberArray } from "../../mesh/mesh-data.js";
import { sharedCopy } from "../../shared-array.js";
import { checkCount, checkFaces, checkPositions, MAX_COLUMNS, refuse } from "../checks.js";
import { toColors, withoutOpaqueAlpha } from "../colors.js";
import { freeName } from "../columns.js";
import { orRefuse, readFileStart } from "../files.js";
import { partName, type Content, type Reading } from "../geometry.js";
import { ARRAYS, NOTE, ORIGIN, unescapeName, type Extras } from "./layout.js";
import { loadHdf5, scalarIn, withFile } from "./library.js";
import { choosePart, findParts, namesOf, PartReader } from "./parts.js";

export const readHdf5 = ({ path, part, warnings, onProgress }: Reading): Promise<Content> =>
  withPart(path, part, (reader, parts) => ({
    kind: "mesh",
    data: meshIn(reader, warnings, onProgress),
    parts,
  }));

/** A part that was written with extras, all of it verified. Its arrays are in shared memory. */
export const readWithExtras = (path: string, part?: string): Promise<Extras & { data: MeshData }> =>
  withPart(path, partName(part), (reader) => {
    const note = noteIn(reader);
    if (note === undefined) refuse(`${reader.place.group.path} holds no note from meshpilot`);
    const arrays = new Map<string, NumberArray>();
    for (const listed of reader.checksums.keys()) {
      if (!listed.startsWith(ARRAYS)) continue;
      arrays.set(unescapeName(listed.slice(ARRAYS.length)), reader.read(listed));
    }
    return { note, arrays, data: meshIn(reader, [], () => {}) };
  });

/** Reads and verifies nothing but the note. Undefined if the part was written without one. */
export const readNote = (path: string, part?: string): Promise<unknown> =>
  withPart(path, partName(part), noteIn);

async function withPart<T>(
  path: string,
  part: string,
  use: (reader: PartReader, parts: string[]) => T,
): Promise<T> {
  orRefuse(() => readFileStart(path, 1)); // The library would call a missing file damaged.
  const h5 = await loadHdf5();
  return withFile(h5, path, "r", (file) => {
    const parts = findParts(h5, file);
    return use(new PartReader(h5, file, choosePart(parts, part)), namesOf(parts));
  });
}

const noteIn = (reader: PartReader): unknown =>
  reader.checksums.has(NOTE) ? JSON.parse(Buffer.from(reader.read(NOTE)).toString()) : undefined;

function meshIn(reader: PartReader, warnings: string[], report: (done: number) => void): MeshData {
  const { vertices, indices } = reader.place;
  const counts = { vertex: rowsOfThree(reader, vertices), face: rowsOfThree(reader, indices) };
  checkCount(counts.vertex, "vertices");
  checkCount(counts.face, "faces");

  const positions = sharedCopy(Float64Array, reader.read(vertices));
  if (reader.isOurs && reader.has(ORIGIN)) {
    const origin = reader.read(ORIGIN);
    for (let at = 0; at < positions.length; at++) positions[at]! += origin[at % 3]!;
  }
  checkPositions(positions, `${reader.dataset(vertices).path}: `);
  report(0.3);
  const stored = reader.read(indices);
  checkFaces(stored, counts.vertex, `${reader.dataset(indices).path}: `);
  report(0.7);
  const { vertex, face } = attributesIn(reader, counts, warnings);
  const faces = stored instanceof Uint32Array ? stored : sharedCopy(Uint32Array, stored);
  return { positions, faces, vertexAttributes: vertex, faceAttributes: face };
}

/** Most writers store N rows of 3; the ROS 1 tools store one flat list. */
function rowsOfThree(reader: PartReader, name: string): number {
  const { shape, path } = reader.dataset(name);
  const [rows = 0, width = 1] = shape ?? [];
  if (shape?.length === 2 && width === 3) return rows;
  if (shape?.length && shape.length <= 2 && width === 1 && rows % 3 === 0) return rows / 3;
  refuse(`${path} has the shape [${shape?.join(", ")}], not rows of 3`);
}

type Owner = "vertex" | "face";

/** Where two groups hold the same name, the earlier one counts. */
const ATTRIBUTE_GROUPS: readonly (readonly [string, Owner[]])[] = [
  ["vertex_attributes", ["vertex"]],
  ["face_attributes", ["face"]],
  ["geometry", ["vertex", "face"]],
  ["channels", ["vertex", "face"]],
];

function attributesIn(
  reader: PartReader,
  counts: Record<Owner, number>,
  warnings: string[],
): Record<Owner, Map<string, Attribute>> {
  const found = { vertex: new Map<string, Attribute>(), face: new Map<string, Attribute>() };
  const seen = new Set<string>();
  for (const [group, possible] of ATTRIBUTE_GROUPS) {
    const isMixed = possible.length > 1;
    for (const name of reader.namesIn(group)) {
      // Edge numbers mean something only to the program that wrote them.
      if (isMixed && /^(vertices|(face_)?indices|edge_.*)$/.test(name)) continue;
      const path = `${group}/${name}`;
      const dataset = reader.dataset(path);
      // In a mixed group only the name and the row count tell whose a channel is.
      const prefixed = possible.filter((owner) => name.startsWith(`${owner}_`));
      const [fit] = (prefixed.length > 0 ? prefixed : possible).flatMap((owner) => {
        const meaning = ["normals", "colors"].find((word) => name === `${owner}_${word}`);
        const width = widthOf(dataset.shape ?? [], counts[owner], meaning);
        return width && scalarIn(dataset) ? [{ owner, meaning, width }] : [];
      });
      if (!fit) {
        warnings.push(
          `${dataset.path} is left out: it has no row of numbers for each ${possible.join(" or ")}`,
        );
        continue;
      }
      const { owner, meaning, width } = fit;
      // Colours are stored twice, and only those in `geometry` have an alpha.
      const addsAlpha = meaning === "colors" && width === 4;
      if (seen.has(`${owner} ${name}`) && !addsAlpha) continue;
      seen.add(`${owner} ${name}`);
      const values = reader.read(path);
      const attributes = found[owner];
      if (meaning === "normals") {
        const floats = values instanceof Float32Array ? values : sharedCopy(Float32Array, values);
        attributes.set(meaning, { width, values: floats });
      } else if (meaning === "colors") {
        const colors = withoutOpaqueAlpha(toColors({ width, values }));
        if (colors.width === 4 || !attributes.has(meaning)) attributes.set(meaning, colors);
      } else {
        const given = reader.isOurs ? unescapeName(name) : name;
        attributes.set(freeName(given, attributes), { width, values });
      }
    }
  }
  return found;
}

/** Undefined if the shape does not give each of `count` items a row. */
function widthOf(shape: number[], count: number, meaning: string | undefined): number | undefined {
  const [rows = 0, columns = 1] = shape;
  if (shape.length === 0 || shape.length > 2 || columns > MAX_COLUMNS) return undefined;
  if (!meaning) return rows === count ? columns : undefined;
  const widths = meaning === "normals" ? [3] : [3, 4];
  return widths.find((width) => rows * columns === width * count);
}
