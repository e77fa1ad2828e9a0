// From fused samples to a mesh that can be planned on: welded, oriented and manifold.
import { dropUnusedVertices, type MeshData } from "../../mesh/mesh-data.js";
import { nextCorner, NONE, previousCorner } from "../../mesh/topology.js";
import { makeManifold } from "../../preparation/manifold.js";
import type { Samples } from "../samples.js";
import type { Track } from "../track.js";
import { addBridges } from "./bridges.js";
import { MeshBuilder } from "./builder.js";
import { Columns } from "./columns.js";
import { addDriven } from "./driven.js";
import { Ground } from "./ground.js";
import { findJoins } from "./joins.js";
import { addLevels, addSkirts } from "./levels.js";
import { regress } from "./regression.js";
import { addSheet } from "./sheet.js";
import { Shell } from "./shell.js";

/** Plain data, so that another thread can mesh it while scans go on. */
export interface Survey {
  readonly samples: Samples;
  readonly track: Track;
  readonly footprint: number;
  readonly blindReach: number;
}

/** Metres under itself within which ground makes a stray level sample an obstacle. */
const HEADROOM = 3;

export function meshOf({ samples, track, footprint, blindReach }: Survey): MeshData {
  // Meshing fits facets. It works on a copy of them, so that asking for a mesh changes no pose.
  const { normal, offset, flatness, fittedAt } = samples;
  const facets = structuredClone({ normal, offset, flatness, fittedAt });
  const ground = new Ground(new Columns({ ...samples, ...facets }));
  addLevels(ground);
  addBridges(ground);
  addDriven(ground, track.places, footprint, blindReach);
  addSkirts(ground);
  const joins = findJoins(ground);
  regress(ground, joins);
  const builder = new MeshBuilder();
  shellOf(ground, addSheet(builder, ground, joins)).build(builder);
  return parted(dropUnusedVertices(builder.finish()));
}

/** Of the samples that the ground's faces do not stand for. */
function shellOf(ground: Ground, hasFace: Uint8Array): Shell {
  const { columns } = ground;
  const shell = new Shell(columns.samples);
  const isOverGround = (column: number, z: number): boolean => {
    for (let direction = -1; direction < 8; direction++) {
      const beside = direction < 0 ? column : columns.along(column, direction);
      for (let node = ground.first(beside); node !== NONE; node = ground.following(node)) {
        const height = z - ground.z[node]!;
        if (hasFace[node] && height > 0.08 && height < HEADROOM) return true;
      }
    }
    return false;
  };
  for (let column = 0; column < columns.count; column++) {
    for (let s = columns.top(column); s !== NONE; s = columns.below[s]!) {
      const node = ground.nodeOfSample[s]!;
      if (node === NONE || (!hasFace[node] && isOverGround(column, columns.height(s))))
        shell.add(columns.i(column), columns.j(column), s);
    }
  }
  return shell;
}

/** Parts surfaces that only touch, by a hair, so that no reader welds them again. */
function parted(data: MeshData): MeshData {
  const manifold = makeManifold(data, 0.5).data;
  const { positions, faces } = manifold;
  const original = data.positions.length / 3;
  const isMoved = new Uint8Array(positions.length / 3);
  for (let corner = 0; corner < faces.length; corner++) {
    const v = faces[corner]!;
    if (v < original || isMoved[v]) continue;
    isMoved[v] = 1;
    const [b, c] = [faces[nextCorner(corner)]!, faces[previousCorner(corner)]!];
    for (let axis = 0; axis < 3; axis++) {
      const middle = (positions[3 * b + axis]! + positions[3 * c + axis]!) / 2;
      positions[3 * v + axis]! += 0.02 * (middle - positions[3 * v + axis]!);
    }
  }
  return manifold;
}
