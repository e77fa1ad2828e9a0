// Paints the map, and lets the ground show through wherever something hides a path on it.
import { clamp, type Vec3 } from "../../core/geometry/vec3.js";
import { project, type Camera } from "./camera.js";
import type { Canvas } from "./canvas.js";
import { BLOCKED, costColour, PAPER, STEEP } from "./palette.js";
import { rasterise, SAMPLES, Tone, type Ground, type Surface } from "./rasterise.js";

/** Metres by which the surface must be over a point to hide it. */
const COVER = 0.3;
/** How far round a hidden point the cover is seen through: in metres, but within these pixels. */
const WINDOW = { metres: 1.5, least: 16, most: 64 };
const TRANSPARENCY = 0.6;
/** The ground in a window may rise this steeply from its path. */
const WINDOW_SLOPE = 0.4;
/** Beside a step in depth, the further side is this much darker. */
const OUTLINE = 0.5;
/** The lowest ground is this much darker than the highest, if they are that many metres apart. */
const [DEPTH_SHADE, LEAST_RELIEF] = [0.2, 5];
/** About the light of level ground, which is to have the palette's own colours. */
const LEVEL_LIGHT = 232;

const TONES = Float32Array.from(
  [
    PAPER,
    STEEP,
    BLOCKED,
    ...Array.from({ length: 256 - Tone.free }, (_, i) => costColour(i / (255 - Tone.free))),
  ].flat(),
);

export class Terrain {
  private readonly surface: Surface;

  /** Nothing over the height `cut` is drawn. */
  constructor(
    private readonly ground: Ground,
    readonly camera: Camera,
    private readonly canvas: Canvas,
    readonly cut = Infinity,
  ) {
    const ceiling = cut - camera.origin[2];
    this.surface = rasterise(ground, camera, canvas, () => ceiling);
  }

  hides(point: Vec3): boolean {
    const { width, height, heights } = this.surface;
    const [x, y] = project(this.camera, point).map((at) => Math.floor(SAMPLES * at)) as number[];
    if (!(x! >= 0 && x! < width && y! >= 0 && y! < height)) return false;
    const over = heights[y! * width + x!]! - (point[2] - this.camera.origin[2]);
    return over > COVER + 1 / this.camera.pixelsPerMetre;
  }

  paint(hidden: readonly Vec3[]): void {
    const { canvas, surface } = this;
    const { openness, ceilings } = this.windowsAt(hidden);
    const below =
      hidden.length > 0 &&
      rasterise(this.ground, this.camera, canvas, (x, y) => {
        return ceilings[Math.floor(y / SAMPLES) * canvas.width + Math.floor(x / SAMPLES)]!;
      });
    const lightAt = this.lighting();
    const sum = new Float64Array(3);
    for (let pixel = 0; pixel < openness.length; pixel++) {
      const x = pixel % canvas.width;
      const y = (pixel - x) / canvas.width;
      sum[0] = sum[1] = sum[2] = 0;
      for (let row = SAMPLES * y; row < SAMPLES * (y + 1); row++) {
        for (let column = SAMPLES * x; column < SAMPLES * (x + 1); column++) {
          const sample = row * surface.width + column;
          let share = 1 - OUTLINE * stepAt(surface, sample, this.camera.pixelsPerMetre);
          if (below && below.tones[sample] !== Tone.nothing) {
            addColour(sum, below, sample, share * openness[pixel]! * lightAt(below, sample));
            share *= 1 - openness[pixel]!;
          }
          addColour(sum, surface, sample, share * lightAt(surface, sample));
        }
      }
      for (let i = 0; i < 3; i++) canvas.pixels[3 * pixel + i] = sum[i]! / SAMPLES ** 2;
    }
  }

  /** Lower ground is darker, which tells one storey from the next. */
  private lighting(): (surface: Surface, sample: number) => number {
    let [lowest, highest] = [Infinity, -Infinity];
    for (let sample = 0; sample < this.surface.heights.length; sample += SAMPLES) {
      if (this.surface.tones[sample]! < Tone.free) continue;
      highest = Math.max(highest, this.surface.heights[sample]!);
      lowest = Math.min(lowest, this.surface.heights[sample]!);
    }
    const range = Math.max(LEAST_RELIEF, highest - lowest);
    return ({ heights, tones, lights }, sample) => {
      if (tones[sample] === Tone.nothing) return 1;
      const depth = clamp((highest - heights[sample]!) / range, 0, 1);
      return (lights[sample]! / LEVEL_LIGHT) * (1 - DEPTH_SHADE * depth);
    };
  }

  /** Per pixel, by its nearest hidden point: how far the cover is seen through, and where that begins. */
  private windowsAt(hidden: readonly Vec3[]): Record<"openness" | "ceilings", Float32Array> {
    const { camera } = this;
    const { width, height } = this.canvas;
    const radius = clamp(WINDOW.metres * camera.pixelsPerMetre, WINDOW.least, WINDOW.most);
    const distances = new Float32Array(width * height).fill(radius);
    const ceilings = new Float32Array(width * height).fill(-Infinity);
    const done = new Set<string>();
    for (const point of hidden) {
      const [centreX, centreY] = project(camera, point);
      const cell = `${Math.round((8 * centreX) / radius)},${Math.round((8 * centreY) / radius)}`;
      if (done.size === done.add(cell).size) continue;
      const floor = point[2] - camera.origin[2] + COVER;
      const [right, bottom] = [
        Math.min(width, centreX + radius),
        Math.min(height, centreY + radius),
      ];
      for (let y = Math.max(0, Math.ceil(centreY - radius)); y < bottom; y++) {
        for (let x = Math.max(0, Math.ceil(centreX - radius)); x < right; x++) {
          const distance = Math.sqrt((x - centreX) ** 2 + (y - centreY) ** 2);
          if (distance >= distances[y * width + x]!) continue;
          distances[y * width + x] = distance;
          ceilings[y * width + x] = floor + (WINDOW_SLOPE * distance) / camera.pixelsPerMetre;
        }
      }
    }
    const openness = distances.map((to) => TRANSPARENCY * Math.min(1, 3 * (1 - to / radius)));
    return { openness, ceilings };
  }
}

/** How far the sample is below its neighbours, as at an outline: from 0 to 1. */
function stepAt({ width, heights }: Surface, sample: number, pixelsPerMetre: number): number {
  const nearest = Math.max(
    heights[Math.max(0, sample - SAMPLES)]!,
    heights[Math.min(heights.length - 1, sample + SAMPLES)]!,
    heights[Math.max(0, sample - SAMPLES * width)]!,
    heights[Math.min(heights.length - 1, sample + SAMPLES * width)]!,
  );
  // An upright wall rises by less than two pixels' worth of metres in a pixel.
  const step = (nearest - heights[sample]!) * pixelsPerMetre - 2;
  return step > 0 ? Math.min(1, step / 6) : 0;
}

function addColour(sum: Float64Array, { tones }: Surface, sample: number, share: number): void {
  const tone = tones[sample]!;
  sum[0]! += share * TONES[3 * tone]!;
  sum[1]! += share * TONES[3 * tone + 1]!;
  sum[2]! += share * TONES[3 * tone + 2]!;
}
