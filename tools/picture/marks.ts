// What is drawn over the map: paths, and the pins at their ends.
import { clamp, distance, formatNumber, lerp, type Vec3 } from "../../core/geometry/vec3.js";
import { project, type Frame } from "./camera.js";
import type { Canvas, Colour } from "./canvas.js";
import { letter, type Point } from "./font.js";
import { GOAL, PAPER, START } from "./palette.js";
import type { Terrain } from "./terrain.js";

/** In pixels: a pin's stalk, and the step from dot to dot. */
export const PIN = 38;
const DOT_SPACING = 9;

export interface Pen {
  readonly colour: Colour;
  readonly width: number;
  readonly edge?: Colour;
}

/** Points along the line, about `spacing` metres apart. */
export function resample(line: readonly Vec3[], spacing: number): Vec3[] {
  const points = line.slice(0, 1);
  line.forEach((to, i) => {
    const from = points.at(-1)!;
    const steps = Math.floor(distance(from, to) / spacing) || Number(i === line.length - 1);
    for (let step = 1; step <= steps; step++) points.push(lerp(from, to, step / steps));
  });
  return points;
}

export function drawPieces(canvas: Canvas, pieces: readonly (readonly Point[])[], pen: Pen): void {
  if (pen.edge) canvas.stroke(pieces, pen.width + 2.4, pen.edge);
  canvas.stroke(pieces, pen.width, pen.colour);
}

/** Solid where the lines are in sight, and dotted where they are hidden. */
export function drawLines(
  canvas: Canvas,
  terrain: Terrain,
  lines: readonly Vec3[][],
  pen: Pen,
): void {
  const pieces: Point[][] = [];
  for (const line of lines) {
    let piece: Point[] | undefined;
    let lastDot: Point = [Infinity, Infinity];
    for (const point of line) {
      const [x, y] = project(terrain.camera, point);
      if (!terrain.hides(point)) {
        if (!piece) pieces.push((piece = []));
        piece.push([x, y]);
        continue;
      }
      piece = undefined;
      if (Math.hypot(x - lastDot[0], y - lastDot[1]) >= DOT_SPACING)
        pieces.push([(lastDot = [x, y])]);
    }
  }
  drawPieces(canvas, pieces, pen);
}

function drawPin(canvas: Canvas, [x, y]: Point, name: string, colour: Colour, side: 1 | -1): void {
  const { width } = letter(name, 13);
  const top = y - side * PIN;
  const stalk: Point[] = [
    [x, y],
    [x, top],
  ];
  const left = clamp(x - width / 2, PIN / 2, canvas.width - width - PIN / 2);
  const plate: Point[] = [
    [left, top],
    [left + width, top],
  ];
  drawPieces(canvas, [stalk], { colour, width: 2.5, edge: PAPER });
  drawPieces(canvas, [[[x, y]]], { colour, width: 13, edge: PAPER });
  drawPieces(canvas, [plate], { colour, width: 27, edge: PAPER });
  canvas.text(name, [left, top + 6.5], 13, PAPER, 0.15);
}

/** Where a pin stands, and what it says. One beyond the frame stands at its edge. */
function placePin(terrain: Terrain, frame: Frame, point: Vec3, name: string): [Point, string] {
  const [x, y] = project(terrain.camera, point);
  const within: Point = [
    clamp(x, frame.left, frame.left + frame.width),
    clamp(y, frame.top, frame.top + frame.height),
  ];
  if (!(Math.hypot(within[0] - x, within[1] - y) < 1)) return [within, `${name}, further out`];
  return [within, terrain.hides(point) ? `${name}, z = ${formatNumber(point[2])}` : name];
}

/** Pins for one trip, dots for several. */
export function drawEnds(
  canvas: Canvas,
  terrain: Terrain,
  frame: Frame,
  trips: readonly (readonly [start: Vec3, goal: Vec3])[],
): void {
  if (trips.length !== 1) {
    return [START, GOAL].forEach((colour, end) => {
      const dots = trips.map((ends) => [project(terrain.camera, ends[end]!)]);
      drawPieces(canvas, dots, { colour, width: 10, edge: PAPER });
    });
  }
  const [start, startName] = placePin(terrain, frame, trips[0]![0], "Start");
  const [goal, goalName] = placePin(terrain, frame, trips[0]![1], "Goal");
  const areClose = Math.abs(start[0] - goal[0]) < 150 && Math.abs(start[1] - goal[1]) < 2 * PIN;
  drawPin(canvas, start, startName, START, areClose && start[1] > goal[1] ? -1 : 1);
  drawPin(canvas, goal, goalName, GOAL, areClose && start[1] <= goal[1] ? -1 : 1);
}
