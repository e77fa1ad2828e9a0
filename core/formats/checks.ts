// What every reader checks, whatever the format.
import { MapError } from "../map-error.js";

const LIMITS = { vertices: 20_000_000, faces: 40_000_000, points: 50_000_000 };
/** The most that Node reads into one buffer. */
export const MAX_FILE_BYTES = 2 ** 31 - 1;
export const MAX_CORNERS = 10_000;
/** Numbers per vertex, face or point, all attributes together. */
export const MAX_COLUMNS = 4096;
/** Larger than any coordinate on Earth, even in millimetres. */
const MAX_COORDINATE = 1e11;

export function refuse(message: string): never {
  throw new MapError({ message });
}

/** Text from a file, made fit for a message. */
export const quote = (text: string): string =>
  JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}...` : text);

export function listOf(names: readonly string[]): string {
  const shown = names.slice(0, 20).map(quote).join(", ");
  return names.length > 20 ? `${shown} and ${names.length - 20} more` : shown;
}

export function checkCount(count: number, of: keyof typeof LIMITS): void {
  if (count > LIMITS[of]) refuse(`it has ${count} ${of}; the limit is ${LIMITS[of]}`);
}

export const isCoordinate = (value: number): boolean => Math.abs(value) <= MAX_COORDINATE;

export const isIndex = (value: number, count: number): boolean =>
  value >>> 0 === value && value < count;

export const badIndex = (index: number, count: number, first = 0): string =>
  count === 0
    ? `names vertex ${index}, but there are no vertices`
    : `names vertex ${index}, but the vertices are ${first} to ${count - 1 + first}`;

/** `place` goes in front of the message, and ends with its own separator. */
export function checkPositions(positions: ArrayLike<number>, place = ""): void {
  for (let at = 0; at < positions.length; at++) {
    if (isCoordinate(positions[at]!)) continue;
    refuse(`${place}vertex ${Math.floor(at / 3)} has the coordinate ${positions[at]}`);
  }
}

export function checkFaces(faces: ArrayLike<number>, vertexCount: number, place = ""): void {
  for (let at = 0; at < faces.length; at++) {
    if (isIndex(faces[at]!, vertexCount)) continue;
    refuse(`${place}face ${Math.floor(at / 3)} ${badIndex(faces[at]!, vertexCount)}`);
  }
}
