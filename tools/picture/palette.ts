import { mix, type Colour } from "./canvas.js";

export const PAPER: Colour = [255, 255, 255];
export const INK: Colour = [28, 36, 48];
export const FAINT_INK: Colour = [92, 103, 118];
export const FAILURE: Colour = [196, 44, 52];

export const PATH: Colour = [24, 98, 232];
/** Under the dark line of a drive. */
export const PALE_PATH: Colour = [110, 174, 255];
export const START: Colour = [16, 140, 92];
export const GOAL: Colour = [128, 62, 208];

export const STEEP: Colour = [156, 166, 186];
export const BLOCKED: Colour = [228, 112, 112];

const COSTS: readonly Colour[] = [
  [222, 236, 228],
  [244, 226, 150],
  [240, 168, 84],
];

/** `share` runs from 0, for free ground, to 1. */
export function costColour(share: number): Colour {
  const place = share * (COSTS.length - 1);
  const below = Math.min(Math.floor(place), COSTS.length - 2);
  return mix(COSTS[below]!, COSTS[below + 1]!, place - below);
}
