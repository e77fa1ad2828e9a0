// Meshes all that is not ground: walls, ceilings, vehicles, posts. The outside of their voxels is
// drawn in onto the samples, and the side that the sensor saw is kept. That needs no normals, so
// whatever its shape, nothing that was seen can slip through.
import { NONE } from "../../mesh/topology.js";
import { addCell, findCell, newCellTable, withRoom } from "../cell-table.js";
import { refreshFacet } from "../facets.js";
import { VOXEL, type Samples } from "../samples.js";
import type { MeshBuilder } from "./builder.js";

/** A vertex that is less sure than this, in metres, is left out. */
const MOST_ERROR = 0.1;
/** How much of its way from the voxel's corner a vertex stays back, so that a post has a width. */
const STAND_OFF = 0.05;
/** Metres of scatter that are the sensor's and not the object's. */
const NOISE = 0.02;

/** For each of a voxel's six sides: the step to its neighbour, and its corners as bits x, y, z. */
const SIDES = [
  { step: [1, 0, 0], corners: [1, 3, 7, 5] },
  { step: [-1, 0, 0], corners: [0, 4, 6, 2] },
  { step: [0, 1, 0], corners: [2, 6, 7, 3] },
  { step: [0, -1, 0], corners: [0, 1, 5, 4] },
  { step: [0, 0, 1], corners: [4, 5, 7, 6] },
  { step: [0, 0, -1], corners: [0, 2, 3, 1] },
] as const;

export class Shell {
  private readonly voxels = newCellTable();
  private firstSample = new Int32Array(0);
  private readonly nextSample: Int32Array;
  private readonly corners = newCellTable();
  /** Per corner: x, y, z and variance, and its vertex plus one once it has one. */
  private places = new Float64Array(0);
  private vertices = new Int32Array(0);
  private readonly octants = new Int32Array(8);
  private readonly quad = new Int32Array(4);

  constructor(private readonly samples: Samples) {
    this.nextSample = new Int32Array(samples.end);
  }

  add(i: number, j: number, sample: number): void {
    const k = Math.floor(this.samples.position[3 * sample + 2]! / VOXEL);
    const before = this.voxels.count;
    const voxel = addCell(this.voxels, i, j, k);
    this.firstSample = withRoom(this.firstSample, voxel + 1);
    this.nextSample[sample] = voxel === before ? NONE : this.firstSample[voxel]!;
    this.firstSample[voxel] = sample;
    refreshFacet(this.samples, sample);
  }

  build(builder: MeshBuilder): void {
    const { voxels, quad } = this;
    for (let voxel = 0; voxel < voxels.count; voxel++) {
      const i = voxels.coordinates[3 * voxel]!;
      const j = voxels.coordinates[3 * voxel + 1]!;
      const k = voxels.coordinates[3 * voxel + 2]!;
      for (const { step, corners } of SIDES) {
        if (findCell(voxels, i + step[0], j + step[1], k + step[2]) !== NONE) continue;
        for (let n = 0; n < 4; n++) {
          const bits = corners[n]!;
          quad[n] = this.cornerAt(i + (bits & 1), j + ((bits >> 1) & 1), k + (bits >> 2));
        }
        if (!this.wasSeen(voxel)) continue;
        for (let n = 0; n < 4; n++) quad[n] = this.vertexOf(builder, quad[n]!);
        builder.face(quad[0]!, quad[1]!, quad[2]!);
        builder.face(quad[0]!, quad[2]!, quad[3]!);
      }
    }
  }

  /** Whether `quad` is sure, and faces the way that one of the voxel's samples does. */
  private wasSeen(voxel: number): boolean {
    const { places, quad } = this;
    const { normal, view, flatness } = this.samples;
    const [a, b, c, d] = [4 * quad[0]!, 4 * quad[1]!, 4 * quad[2]!, 4 * quad[3]!];
    if (places[a + 3]! + places[b + 3]! + places[c + 3]! + places[d + 3]! > 4 * MOST_ERROR ** 2)
      return false;
    const ux = places[c]! - places[a]!;
    const uy = places[c + 1]! - places[a + 1]!;
    const uz = places[c + 2]! - places[a + 2]!;
    const vx = places[d]! - places[b]!;
    const vy = places[d + 1]! - places[b + 1]!;
    const vz = places[d + 2]! - places[b + 2]!;
    const nx = uy * vz - uz * vy;
    const ny = uz * vx - ux * vz;
    const nz = ux * vy - uy * vx;
    const size = Math.sqrt(nx * nx + ny * ny + nz * nz);
    for (let s = this.firstSample[voxel]!; s !== NONE; s = this.nextSample[s]!) {
      const isFlat = flatness[s]! > 0.5;
      const out = isFlat ? normal : view;
      const along = nx * out[3 * s]! + ny * out[3 * s + 1]! + nz * out[3 * s + 2]!;
      if (along > (isFlat ? 0.2 : 0) * size) return true;
    }
    return false;
  }

  private vertexOf(builder: MeshBuilder, corner: number): number {
    const { places, vertices } = this;
    const at = 4 * corner;
    vertices[corner] ||=
      1 + builder.vertex(places[at]!, places[at + 1]!, places[at + 2]!, places[at + 3]!);
    return vertices[corner] - 1;
  }

  private cornerAt(i: number, j: number, k: number): number {
    const before = this.corners.count;
    const corner = addCell(this.corners, i, j, k);
    if (corner < before) return corner;
    this.places = withRoom(this.places, 4 * corner + 4);
    this.vertices = withRoom(this.vertices, corner + 1);
    // The way out, from the eight voxels that meet here.
    let [outX, outY, outZ, levels] = [0, 0, 0, 0];
    for (let bits = 0; bits < 8; bits++) {
      const [x, y, z] = [bits & 1, (bits >> 1) & 1, bits >> 2];
      this.octants[bits] = findCell(this.voxels, i - x, j - y, k - z);
      if (this.octants[bits] === NONE) continue;
      outX += 2 * x - 1;
      outY += 2 * y - 1;
      outZ += 2 * z - 1;
      levels |= 1 << z;
    }
    const end = levels === 3 ? 0 : Math.sign(outZ);
    if (!this.average(corner, outX, outY, outZ, end)) this.average(corner, 0, 0, 0, end);
    const { places } = this;
    places[4 * corner]! += STAND_OFF * (i * VOXEL - places[4 * corner]!);
    places[4 * corner + 1]! += STAND_OFF * (j * VOXEL - places[4 * corner + 1]!);
    places[4 * corner + 2]! += STAND_OFF * (k * VOXEL - places[4 * corner + 2]!);
    return corner;
  }

  /**
   * Puts the corner at the mean of the samples around it, but for the flat ones that face away from
   * x, y, z: the back of a thin wall. At an object's top (`end` is 1) or bottom (-1), it goes on to
   * where their points end. Returns whether there were any samples.
   */
  private average(corner: number, x: number, y: number, z: number, end: number): boolean {
    const { position, normal, flatness, weight, thickness } = this.samples;
    let count = 0,
      total = 0,
      east = 0,
      north = 0,
      up = 0;
    for (let octant = 0; octant < 8; octant++) {
      const voxel = this.octants[octant]!;
      for (
        let s = voxel === NONE ? NONE : this.firstSample[voxel]!;
        s !== NONE;
        s = this.nextSample[s]!
      ) {
        const along = normal[3 * s]! * x + normal[3 * s + 1]! * y + normal[3 * s + 2]! * z;
        if (flatness[s]! > 0.5 && along < -1) continue;
        const reach = Math.min(VOXEL / 2, 1.5 * Math.sqrt(Math.max(0, thickness[s]! - NOISE ** 2)));
        count++;
        total += weight[s]!;
        east += position[3 * s]!;
        north += position[3 * s + 1]!;
        up += position[3 * s + 2]! + end * reach;
      }
    }
    this.places[4 * corner] = east / count;
    this.places[4 * corner + 1] = north / count;
    this.places[4 * corner + 2] = up / count;
    this.places[4 * corner + 3] = 1 / total;
    return count > 0;
  }
}
