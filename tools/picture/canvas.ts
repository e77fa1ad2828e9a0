import { letter, type Point } from "./font.js";

/** Red, green and blue, from 0 to 255. */
export type Colour = readonly [number, number, number];

export const mix = (a: Colour, b: Colour, t: number): Colour => [
  a[0] + (b[0] - a[0]) * t,
  a[1] + (b[1] - a[1]) * t,
  a[2] + (b[2] - a[2]) * t,
];

/** Pixels, and smooth lines and text to draw on them. */
export class Canvas {
  readonly pixels: Uint8ClampedArray;
  /** Of the strokes being drawn, so that a pixel where they overlap is painted once. */
  private readonly coverage: Float32Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.pixels = new Uint8ClampedArray(3 * width * height);
    this.coverage = new Float32Array(width * height);
  }

  fill(left: number, top: number, width: number, height: number, colour: Colour): void {
    for (let y = top; y < top + height; y++) {
      for (let x = left; x < left + width; x++) this.blend(y * this.width + x, colour, 1);
    }
  }

  /** With round ends and joins. A line of one point is a disc. */
  stroke(lines: readonly (readonly Point[])[], width: number, colour: Colour): void {
    const touched: number[] = [];
    for (const line of lines) {
      for (let i = Math.min(1, line.length - 1); i >= 0 && i < line.length; i++) {
        this.cover(line[Math.max(0, i - 1)]!, line[i]!, width / 2 + 0.5, touched);
      }
    }
    for (const pixel of touched) {
      this.blend(pixel, colour, this.coverage[pixel]!);
      this.coverage[pixel] = 0;
    }
  }

  /** From the left end of the baseline. `weight` is the pen's share of `height`. Returns the width. */
  text(
    text: string,
    [left, baseline]: Point,
    height: number,
    colour: Colour,
    weight = 0.125,
  ): number {
    const { strokes, width } = letter(text, height);
    const placed = strokes.map((line) => line.map(([x, y]): Point => [left + x, baseline + y]));
    this.stroke(placed, weight * height, colour);
    return width;
  }

  private cover([ax, ay]: Point, [bx, by]: Point, reach: number, touched: number[]): void {
    const [alongX, alongY] = [bx - ax, by - ay];
    const squared = alongX * alongX + alongY * alongY || 1;
    const left = Math.max(0, Math.floor(Math.min(ax, bx) - reach));
    const right = Math.min(this.width, Math.max(ax, bx) + reach);
    const bottom = Math.min(this.height, Math.max(ay, by) + reach);
    for (let y = Math.max(0, Math.floor(Math.min(ay, by) - reach)); y < bottom; y++) {
      for (let x = left; x < right; x++) {
        const fromX = x + 0.5 - ax;
        const fromY = y + 0.5 - ay;
        const t = Math.max(0, Math.min(1, (fromX * alongX + fromY * alongY) / squared));
        const share = reach - Math.sqrt((fromX - t * alongX) ** 2 + (fromY - t * alongY) ** 2);
        const pixel = y * this.width + x;
        if (share < 1e-3 || share <= this.coverage[pixel]!) continue;
        if (this.coverage[pixel] === 0) touched.push(pixel);
        this.coverage[pixel] = Math.min(1, share);
      }
    }
  }

  private blend(pixel: number, colour: Colour, share: number): void {
    for (let channel = 0; channel < 3; channel++) {
      const old = this.pixels[3 * pixel + channel]!;
      this.pixels[3 * pixel + channel] = old + (colour[channel]! - old) * share;
    }
  }
}
