// A strict PLY reader. The common libraries accept cut-off files and indices out of range, and
// either would put holes or false ground into a map.
import { badIndex, checkCount, isCoordinate, isIndex, refuse } from "../checks.js";
import { makeTable, type Table } from "../columns.js";
import type { Content, Reading } from "../geometry.js";
import { Polygons } from "../polygons.js";
import { openBody, type Body } from "./body.js";
import { readPlyHeader, type PlyElement, type PlyHeader, type PlyProperty } from "./header.js";

const ROWS_PER_REPORT = 1 << 16;

/** Where the rows of one element go. What has no place is skipped. */
interface Target {
  readonly table?: Table;
  readonly checksCoordinates?: boolean;
  readonly indices?: PlyProperty;
  readonly takeIndex?: (index: number, row: number) => void;
  readonly endIndices?: () => void;
}

export function readPly(bytes: Buffer, reading: Reading): Content {
  const header = readPlyHeader(bytes);
  const body = openBody(bytes, header);
  const named = (wanted: string): PlyElement | undefined =>
    header.elements.find(({ name, count }) => name === wanted && count > 0);
  const vertex = named("vertex") ?? refuse("it has no vertices");
  const face = named("face");
  const surface = face ?? named("tristrips");
  checkBodySize(header, body, bytes.length - header.bodyOffset);
  checkCount(vertex.count, surface ? "vertices" : "points");
  checkCount(face?.count ?? 0, "faces");

  const vertices = tableFor(vertex, true);
  const faces = face && tableFor(face, false);
  const indices = surface && indicesOf(surface);
  const polygons = new Polygons(face?.count);
  const checked = (index: number, row: number): number =>
    isIndex(index, vertex.count)
      ? index
      : body.fail(`${surface!.name} ${row} ${badIndex(index, vertex.count)}`);
  const strip: number[] = [];
  const endStrip = (): void => polygons.addStrip(strip.splice(0));
  const targetOf = (element: PlyElement): Target => {
    if (element === vertex) return { table: vertices, checksCoordinates: surface !== undefined };
    if (element !== surface) return {};
    return face
      ? {
          table: faces,
          indices,
          takeIndex: (index, row) => polygons.addCorner(checked(index, row)),
          endIndices: () => polygons.close(),
        }
      : {
          indices,
          takeIndex: (index, row) => (index === -1 ? endStrip() : strip.push(checked(index, row))),
          endIndices: endStrip,
        };
  };
  const report = (): void => reading.onProgress(body.offset / bytes.length);
  for (const element of header.elements) readRows(element, body, targetOf(element), report);
  body.endFile(reading);

  const { positions } = vertices;
  return surface
    ? { kind: "mesh", data: polygons.toMesh(positions, vertices.attributes(), faces?.attributes()) }
    : { kind: "cloud", points: positions, attributes: vertices.attributes() };
}

function tableFor({ properties, count }: PlyElement, hasPositions: boolean): Table {
  const columns = properties.filter(({ lengthType }) => !lengthType);
  return makeTable(columns, count, hasPositions);
}

const indicesOf = (element: PlyElement): PlyProperty =>
  element.properties.find(
    ({ name, lengthType }) => lengthType && /^vertex_ind(ices|ex)$/i.test(name),
  ) ?? refuse(`the ${element.name} element has no list vertex_indices`);

/** Runs before anything is allocated, so that a wrong count cannot exhaust memory. */
function checkBodySize({ elements }: PlyHeader, body: Body, available: number): void {
  let needed = 0;
  for (const { name, count, properties } of elements) {
    for (const { type, lengthType } of properties) {
      needed += count * body.leastBytes(lengthType ?? type);
    }
    if (needed > available) {
      refuse(
        `it is cut off: its ${available} bytes of data cannot hold the ${count} ${name} rows that the header promises`,
      );
    }
  }
}

function readRows(element: PlyElement, body: Body, target: Target, report: () => void): void {
  const { name, count, properties } = element;
  const { table, checksCoordinates, indices, takeIndex, endIndices } = target;
  if (properties.length === 0) return;
  for (let row = 0; row < count; row++) {
    for (let i = 0, column = 0; i < properties.length; i++) {
      const property = properties[i]!;
      const value = body.next(property.lengthType ?? property.type);
      if (property.lengthType) {
        if (value >>> 0 !== value) body.fail(`${name} ${row} has a list of length ${value}`);
        for (let k = 0; k < value && !body.isCutOff; k++) {
          const item = body.next(property.type);
          if (property === indices) takeIndex!(item, row);
        }
        if (property === indices && !body.isCutOff) endIndices!();
      } else if (table) {
        const slot = table.slots[column++]!;
        if (checksCoordinates && slot.isCoordinate && !isCoordinate(value)) {
          body.fail(`vertex ${row} has the coordinate ${value}`);
        }
        slot.values[slot.first + row * slot.stride] = value;
      }
    }
    if (body.isCutOff) body.fail(`it is cut off in ${name} ${row} of ${count}`);
    body.endRow();
    if (row % ROWS_PER_REPORT === 0) report();
  }
}
