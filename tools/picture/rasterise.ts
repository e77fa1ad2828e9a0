// The map's faces as samples on a grid: what each sample sees, how high that is, and how it is lit.
import { pointToSegment } from "../../core/geometry/plan-view.js";
import { add, normalize, scale, vec3At, type Vec3 } from "../../core/geometry/vec3.js";
import { Hazard } from "../../core/limits/hazards.js";
import { facesAround } from "../../core/mesh/mesh.js";
import { NONE } from "../../core/mesh/topology.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import type { Camera } from "./camera.js";

/** Along each side of a pixel. */
export const SAMPLES = 2;

/** What a sample sees. The tones from `free` up to 255 are ever higher costs. */
export const Tone = { nothing: 0, steep: 1, blocked: 2, free: 3 } as const;

export interface Surface {
  readonly width: number;
  readonly height: number;
  /** Over the camera's origin; -Infinity where there is nothing. */
  readonly heights: Float32Array;
  readonly tones: Uint8Array;
  /** From 0 to 255. */
  readonly lights: Uint8Array;
}

export interface Ground {
  readonly map: NavigationMap;
  /** From this cost up, ground is blocked. */
  readonly costLimit: number;
  /** The cost that gets the highest tone. */
  readonly topCost: number;
}

/** A corner whose normal is further from its face's than this cosine is on a crease. */
const SMOOTH = 0.93;
const AMBIENT = 0.58;
/** Samples on an edge belong to both its faces, whatever the rounding. */
const SEAM = -1e-6;

/** x and y in samples, and the height, per vertex. */
function projectVertices(positions: ArrayLike<number>, camera: Camera): Float32Array {
  const { origin, originPixel, pixelsPerMetre } = camera;
  const [right, down] = [scale(camera.right, pixelsPerMetre), scale(camera.down, pixelsPerMetre)];
  const projected = new Float32Array(positions.length);
  for (let at = 0; at < positions.length; at += 3) {
    const x = positions[at]! - origin[0];
    const y = positions[at + 1]! - origin[1];
    const z = positions[at + 2]! - origin[2];
    // Less a half, so that the samples lie at whole numbers.
    projected[at] = SAMPLES * (originPixel[0] + x * right[0] + y * right[1]) - 0.5;
    projected[at + 1] = SAMPLES * (originPixel[1] + x * down[0] + y * down[1] + z * down[2]) - 0.5;
    projected[at + 2] = z;
  }
  return projected;
}

/** Works out, for the corners of one face at a time, the values that are blended across it. */
class Corners {
  readonly light = new Float64Array(3);
  readonly tone = new Float64Array(3);
  /** Ground is blocked where either is negative: by a layer, or by the robot's radius. */
  readonly passable = new Float64Array(3);
  readonly room = new Float64Array(3);
  private readonly sun: Vec3;

  constructor(
    private readonly ground: Ground,
    private readonly camera: Camera,
  ) {
    this.sun = normalize(
      add(add(scale(camera.towards, 0.35), scale(camera.right, -0.6)), [0, 0, 0.6]),
    );
  }

  load(face: number): void {
    const { map, costLimit, topCost } = this.ground;
    const { faces, faceNormals, vertexNormals } = map.mesh;
    const { costs, lethal } = map.defaultLayer;
    const { sun } = this;
    const { towards } = this.camera;
    const x = faceNormals[3 * face]!;
    const y = faceNormals[3 * face + 1]!;
    const z = faceNormals[3 * face + 2]!;
    const side = x * towards[0] + y * towards[1] + z * towards[2] < 0 ? -1 : 1;
    const isNearHazard = map.hazards.nearestRim[face] !== NONE;
    for (let i = 0; i < 3; i++) {
      const v = faces[3 * face + i]!;
      const vx = vertexNormals[3 * v]!;
      const vy = vertexNormals[3 * v + 1]!;
      const vz = vertexNormals[3 * v + 2]!;
      const facing =
        vx * x + vy * y + vz * z > SMOOTH
          ? vx * sun[0] + vy * sun[1] + vz * sun[2]
          : x * sun[0] + y * sun[1] + z * sun[2];
      this.light[i] = 255 * (AMBIENT + (1 - AMBIENT) * Math.max(0, side * facing));
      this.tone[i] = Tone.free + 0.5 + (255 - Tone.free) * Math.min(1, costs[v]! / topCost);
      this.passable[i] = lethal[v] === 1 || costs[v]! >= costLimit ? -1 : 1;
      this.room[i] = isNearHazard ? this.roomAt(v) : 1;
    }
  }

  /** How much further the vertex is from a hazard than the robot's radius. */
  private roomAt(v: number): number {
    const { mesh, hazards } = this.ground.map;
    const { nearestRim, rims, limits } = hazards;
    const distances = facesAround(mesh, v)
      .map((face) => nearestRim[face]!)
      .filter((rim) => rim !== NONE)
      .map((rim) =>
        pointToSegment(vec3At(mesh.positions, v), vec3At(rims, 2 * rim), vec3At(rims, 2 * rim + 1)),
      );
    return distances.reduce((a, b) => Math.min(a, b)) - limits.radius;
  }
}

/** `width` and `height` are in pixels. No sample sees what is over its ceiling. */
export function rasterise(
  ground: Ground,
  camera: Camera,
  { width: pixelWidth, height: pixelHeight }: { readonly width: number; readonly height: number },
  ceiling: (column: number, row: number) => number,
): Surface {
  const { mesh, hazards } = ground.map;
  const [width, height] = [SAMPLES * pixelWidth, SAMPLES * pixelHeight];
  const heights = new Float32Array(width * height).fill(-Infinity);
  const [tones, lights] = [new Uint8Array(width * height), new Uint8Array(width * height)];
  const projected = projectVertices(mesh.positions, camera);
  const corners = new Corners(ground, camera);
  const { light, tone, passable, room } = corners;

  for (let face = 0; face < mesh.faceCount; face++) {
    const a = 3 * mesh.faces[3 * face]!;
    const b = 3 * mesh.faces[3 * face + 1]!;
    const c = 3 * mesh.faces[3 * face + 2]!;
    const ax = projected[a]!;
    const ay = projected[a + 1]!;
    const bx = projected[b]! - ax;
    const by = projected[b + 1]! - ay;
    const cx = projected[c]! - ax;
    const cy = projected[c + 1]! - ay;
    const area = bx * cy - by * cx;
    if (area === 0) continue;
    const left = Math.max(0, Math.ceil(ax + Math.min(0, bx, cx)));
    const right = Math.min(width - 1, ax + Math.max(0, bx, cx));
    const bottom = Math.min(height - 1, ay + Math.max(0, by, cy));
    const kind = hazards.faceKinds[face];
    let isLoaded = false;
    for (let y = Math.max(0, Math.ceil(ay + Math.min(0, by, cy))); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const ofB = ((x - ax) * cy - (y - ay) * cx) / area;
        const ofC = ((y - ay) * bx - (x - ax) * by) / area;
        const ofA = 1 - ofB - ofC;
        if (ofA < SEAM || ofB < SEAM || ofC < SEAM) continue;
        const z = ofA * projected[a + 2]! + ofB * projected[b + 2]! + ofC * projected[c + 2]!;
        const sample = y * width + x;
        if (z <= heights[sample]! || z > ceiling(x, y)) continue;
        if (!isLoaded) corners.load(face);
        isLoaded = true;
        heights[sample] = z;
        lights[sample] = ofA * light[0]! + ofB * light[1]! + ofC * light[2]!;
        const isBlocked =
          kind === Hazard.overhead ||
          ofA * passable[0]! + ofB * passable[1]! + ofC * passable[2]! < 0 ||
          ofA * room[0]! + ofB * room[1]! + ofC * room[2]! < 0;
        if (kind === Hazard.steep) tones[sample] = Tone.steep;
        else if (isBlocked) tones[sample] = Tone.blocked;
        else tones[sample] = ofA * tone[0]! + ofB * tone[1]! + ofC * tone[2]!;
      }
    }
  }
  return { width, height, heights, tones, lights };
}
