// What stands over and under the map: the caption, the legend, the axes and the scale.
import { dot, formatNumber, type Vec3 } from "../../core/geometry/vec3.js";
import type { Camera } from "./camera.js";
import type { Canvas, Colour } from "./canvas.js";
import { letter, type Point } from "./font.js";
import { BLOCKED, costColour, FAINT_INK, INK, PAPER, STEEP } from "./palette.js";

export const HEADER = 104;
export const FOOTER = 72;
export const SIDE = 40;

const TITLE = 21;
const TEXT = 13;
const LINE = 23;
const CAPTION_LINES = 2;
const LONGEST_SCALE = 220;
const AXIS = 24;

/** At most `count` lines of that width; the last ends in dots if there is more. */
function wrap(text: string, height: number, width: number, count: number): string[] {
  const lines = [""];
  for (const word of text.slice(0, 1000).match(/\S{1,60}\s*/g) ?? []) {
    if (letter(`${lines.at(-1)}${word}...`, height).width > width) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines
    .slice(0, count)
    .map((line, i) => (lines[count] && i === count - 1 ? `${line}...` : line));
}

export function drawHeader(canvas: Canvas, title: string, colour: Colour, caption: string): void {
  const width = canvas.width - 2 * SIDE;
  canvas.fill(0, 0, canvas.width, HEADER, PAPER);
  canvas.text(wrap(title, TITLE, width, 1)[0]!, [SIDE, 44], TITLE, colour, 0.15);
  wrap(caption, TEXT, width, CAPTION_LINES).forEach((line, i) => {
    canvas.text(line, [SIDE, 72 + i * LINE], TEXT, FAINT_INK);
  });
}

/** A line's label, and how to draw a piece of it. */
export type LineKey = readonly [label: string, draw: (piece: readonly Point[]) => void];

export function drawFooter(
  canvas: Canvas,
  camera: Camera,
  lines: readonly LineKey[],
  topCost: number,
): void {
  canvas.fill(0, canvas.height - FOOTER, canvas.width, FOOTER, PAPER);
  const middle = canvas.height - FOOTER / 2;
  let x = SIDE;
  const label = (text: string, gap = 30): void => {
    x = Math.round(x + canvas.text(text, [x, middle + TEXT / 2], TEXT, INK) + gap);
  };
  const swatch = (width: number, colourAt: (share: number) => Colour): void => {
    for (let i = 0; i < width; i++) canvas.fill(x + i, middle - 8, 1, 16, colourAt(i / width));
    x += width + 10;
  };
  for (const [text, draw] of lines) {
    draw([0, 10, 20, 30].map((along) => [x + along, middle]));
    x += 42;
    label(text);
  }
  swatch(22, () => BLOCKED);
  label("Blocked");
  swatch(22, () => STEEP);
  label("Too steep");
  if (topCost > 0) {
    label("Cost 0", 10);
    swatch(100, costColour);
    label(formatNumber(topCost));
  }
  const scaleBegins = drawScale(canvas, camera, middle);
  drawAxes(canvas, camera, [scaleBegins - 90, middle + (camera.down[0] > 0 ? -8 : 8)]);
}

/** True from left to right. Returns where it begins. */
function drawScale(canvas: Canvas, { pixelsPerMetre }: Camera, middle: number): number {
  const longest = LONGEST_SCALE / pixelsPerMetre;
  const power = 10 ** Math.floor(Math.log10(longest));
  const metres = power * ([5, 2].find((factor) => factor * power <= longest) ?? 1);
  const right = canvas.width - SIDE;
  const left = right - metres * pixelsPerMetre;
  const [tip, base] = [middle + 5, middle + 12];
  const bar: Point[] = [
    [left, tip],
    [left, base],
    [right, base],
    [right, tip],
  ];
  canvas.stroke([bar], 2, INK);
  const text = `${Number(metres.toPrecision(1))} m`;
  canvas.text(text, [(left + right - letter(text, TEXT).width) / 2, middle + 2], TEXT, INK);
  return left;
}

function drawAxes(canvas: Canvas, { right, down }: Camera, [x, y]: Point): void {
  const axes: Record<string, Vec3> = { x: [1, 0, 0], y: [0, 1, 0] };
  for (const [name, axis] of Object.entries(axes)) {
    const [across, along] = [dot(axis, right), dot(axis, down)];
    canvas.stroke([[[x, y], [x + AXIS * across, y + AXIS * along]]], 1.6, FAINT_INK); // prettier-ignore
    const reach = AXIS + 11 / Math.hypot(across, along);
    canvas.text(name, [x + reach * across - 3, y + reach * along + 4], TEXT, FAINT_INK);
  }
}
