// Where the sensor has been: one place for each voxel that it passed through.
import { distance, lerp, type Vec3 } from "../geometry/vec3.js";
import { addCell, newCellTable, type CellTable } from "./cell-table.js";
import { VOXEL } from "./samples.js";

/** Metres. Over a longer jump, the way that the robot took is unknown. */
const LONGEST_STRAIGHT = 4;

export interface Track {
  readonly visited: CellTable;
  readonly places: Vec3[];
  last: Vec3 | undefined;
}

export const newTrack = (): Track => ({ visited: newCellTable(), places: [], last: undefined });

export function extendTrack(track: Track, to: Vec3): void {
  const from = track.last && distance(track.last, to) <= LONGEST_STRAIGHT ? track.last : to;
  const steps = Math.max(1, Math.ceil((2 * distance(from, to)) / VOXEL));
  for (let step = 1; step <= steps; step++) {
    const place = lerp(from, to, step / steps);
    const [x, y, z] = place.map((value) => Math.floor(value / VOXEL));
    if (addCell(track.visited, x!, y!, z!) === track.places.length) track.places.push(place);
  }
  track.last = to;
}
