// The built-in world, seen from above (x to the right; the start is S, the usual goal G):
//
//    +------------------------------------------+  y = 8
//    |   hill          | terrace |   ramp       |
//    |                 +--|   |--+-------       |
//    | S      pit         |   | bridge          |  y = 0
//    |                 +--|   |--+       hill   |
//    |      hill       |    G    |              |
//    +------------------------------------------+  y = -8
//  x = -3             12        18             31
//
// The only way to G leads under the bridge, up the ramp and over the bridge.
import type { Vec3 } from "../geometry/vec3.js";
import type { Triangles } from "../mesh/topology.js";

export const WORLD_GOAL: Vec3 = [15, -6, 2];

type Area = readonly [west: number, east: number, south: number, north: number];

const CELL = 0.25;
const DECK_HEIGHT = 2;
const BOUNDS: Area = [-3, 31, -8, 8];
const PIT: Area = [5, 8, -1.5, 1.5];
const NORTH_TERRACE: Area = [12, 18, 3, 8];
const SOUTH_TERRACE: Area = [12, 18, -8, -3];
const RAMP: Area = [18, 26, 4, 8];
const BRIDGE: Area = [13.5, 16.5, -3, 3];
const HILLS = [
  { x: 3, y: 5, radius: 4, height: 1 },
  { x: 6, y: -6, radius: 4, height: 0.8 },
  { x: 25, y: -4, radius: 5, height: 1.4 },
];

const contains = ([west, east, south, north]: Area, x: number, y: number): boolean =>
  x >= west && x <= east && y >= south && y <= north;

function groundHeight(x: number, y: number): number {
  if (contains(NORTH_TERRACE, x, y) || contains(SOUTH_TERRACE, x, y)) return DECK_HEIGHT;
  if (contains(RAMP, x, y)) return (DECK_HEIGHT * (RAMP[1] - x)) / (RAMP[1] - RAMP[0]);
  if (contains(PIT, x, y)) return -1.5;
  return HILLS.reduce((sum, hill) => {
    const fromTop = Math.min(1, Math.hypot(x - hill.x, y - hill.y) / hill.radius);
    return sum + (hill.height * (1 + Math.cos(Math.PI * fromTop))) / 2;
  }, 0);
}

export function builtInWorld(): Triangles {
  const positions: number[] = [];
  const faces: number[] = [];
  const numbers = new Map<string, number>();
  const vertex = (point: Vec3): number => {
    const key = point.join();
    if (!numbers.has(key)) numbers.set(key, positions.push(...point) / 3 - 1);
    return numbers.get(key)!;
  };
  const pave = (
    [west, east, south, north]: Area,
    height: (x: number, y: number) => number,
    isGap: (x: number, y: number) => boolean = () => false,
  ): void => {
    const corner = (x: number, y: number): number => vertex([x, y, height(x, y)]);
    for (let y = south; y < north; y += CELL) {
      for (let x = west; x < east; x += CELL) {
        if (isGap(x + CELL / 2, y + CELL / 2)) continue;
        faces.push(corner(x, y), corner(x + CELL, y), corner(x + CELL, y + CELL));
        faces.push(corner(x, y), corner(x + CELL, y + CELL), corner(x, y + CELL));
      }
    }
  };
  // The deck takes the place of the terraces' walls at its ends: an edge has room for two faces.
  const isAbutment = (x: number, y: number): boolean =>
    contains(BRIDGE, x, y) && Math.abs(y) > BRIDGE[3] - CELL;
  pave(BOUNDS, groundHeight, isAbutment);
  pave(BRIDGE, () => DECK_HEIGHT);
  return { positions: Float64Array.from(positions), faces: Uint32Array.from(faces) };
}
