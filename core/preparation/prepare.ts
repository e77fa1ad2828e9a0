// From a mesh as it was modelled or scanned to one that can be planned on. Every step hands back the
// very same data if it finds nothing to do, so a good mesh stays as it is.
import { findHazards, type Hazards } from "../limits/hazards.js";
import { leastGroundUpward, type RobotLimits } from "../limits/robot-limits.js";
import { dropUnusedVertices, pickRows, type MeshData } from "../mesh/mesh-data.js";
import { buildManifold, buildMesh, type Mesh } from "../mesh/mesh.js";
import { cornersByVertex, findTwins } from "../mesh/topology.js";
import { dropCollapsedFaces, dropFlatFaces, dropRepeatedFaces, weld } from "./clean.js";
import { Ground } from "./ground.js";
import { fillSmallHoles } from "./holes.js";
import { makeManifold } from "./manifold.js";
import { orient } from "./orient.js";
import { trimOverlaps } from "./overlaps.js";
import {
  limitEdgeLength,
  MOST_ADDED_FACES,
  NO_DETAIL,
  refineNearHazards,
  type Detail,
} from "./refine.js";
import { stitchSeams } from "./seams.js";

export interface PreparationSettings {
  readonly robot: RobotLimits;
  readonly maxEdgeLength: number;
  /** For a mesh that has edges over the maximum. */
  readonly detail: Detail;
}

/** What was done. Counts, but for the area in square metres and the length in metres. */
export interface Repairs {
  welded_vertices: number;
  degenerate_faces: number;
  duplicate_faces: number;
  flipped_faces: number;
  non_manifold_edges: number;
  split_vertices: number;
  filled_holes: number;
  hidden_area: number;
  joined_length: number;
  added_faces: number;
}

export interface Prepared {
  /** `mesh` has the very same vertices and faces. */
  readonly data: MeshData;
  readonly mesh: Mesh;
  readonly hazards: Hazards;
  readonly repairs: Repairs;
  readonly warnings: readonly string[];
}

const faceCount = ({ faces }: MeshData): number => faces.length / 3;

const noRepairs = (): Repairs => ({
  welded_vertices: 0,
  degenerate_faces: 0,
  duplicate_faces: 0,
  flipped_faces: 0,
  non_manifold_edges: 0,
  split_vertices: 0,
  filled_holes: 0,
  hidden_area: 0,
  joined_length: 0,
  added_faces: 0,
});

/** The mesh under way, with what is derived from it built only when it is needed, and only once. */
class Work {
  private built: Ground | undefined;

  /** `data` is a manifold, always. */
  constructor(
    public data: MeshData,
    private twins: Int32Array | undefined,
    private readonly robot: RobotLimits,
  ) {}

  get ground(): Ground {
    return (this.built ??= new Ground(buildManifold(this.data, this.twins), this.robot));
  }

  /** Returns whether that was a change. */
  take(data: MeshData, twins?: Int32Array): boolean {
    if (data === this.data) return false;
    [this.data, this.twins, this.built] = [data, twins, undefined];
    return true;
  }

  /** The same, for data that may be no manifold. */
  mend(data: MeshData, firstSeam?: number): boolean {
    if (data === this.data) return false;
    const manifold = makeManifold(
      dropUnusedVertices(data),
      leastGroundUpward(this.robot),
      firstSeam,
    );
    return this.take(manifold.data, manifold.twins);
  }
}

export function prepare(source: MeshData, settings: PreparationSettings): Prepared {
  const { robot, maxEdgeLength, detail } = settings;
  const repairs = noRepairs();
  const work = clean(source, robot, repairs);
  const refine = (data: MeshData): boolean => {
    repairs.added_faces += faceCount(data) - faceCount(work.data);
    return work.take(data);
  };

  const even = limitEdgeLength(work.data, maxEdgeLength);
  const wasCoarse = refine(even.data);
  joinGround(work, repairs);
  let hazards = findHazards(work.ground.mesh, robot);
  const graded = refineNearHazards(
    work.data,
    work.ground.mesh,
    hazards,
    wasCoarse ? detail : NO_DETAIL,
  );
  if (refine(graded.data)) hazards = findHazards(work.ground.mesh, robot);

  const tooLarge = `it is too large to be refined fully within ${MOST_ADDED_FACES} more faces, so narrow passages may be closed; check --scale, or crop it`;
  const warnings = even.isComplete && graded.isComplete ? [] : [tooLarge];
  const { mesh } = work.ground;
  const data = { ...work.data, positions: mesh.positions, faces: mesh.faces };
  return { data, mesh, hazards, repairs, warnings };
}

/** For `mesh_map.prepare: false`: vertices keep their numbers, and faces their connections. */
export function leaveUnprepared(source: MeshData, robot: RobotLimits): Prepared {
  const proper = dropCollapsedFaces(source);
  const mesh = buildMesh(proper);
  // Fans that only touch have got vertices of their own, which need attributes too.
  const origins = new Uint32Array(mesh.vertexCount).map((_, v) => v);
  for (let corner = 0; corner < mesh.faces.length; corner++)
    origins[mesh.faces[corner]!] = proper.faces[corner]!;
  const vertexAttributes = pickRows(proper.vertexAttributes, origins);
  const data = { ...proper, positions: mesh.positions, faces: mesh.faces, vertexAttributes };
  return { data, mesh, hazards: findHazards(mesh, robot), repairs: noRepairs(), warnings: [] };
}

function clean(source: MeshData, robot: RobotLimits, repairs: Repairs): Work {
  const welded = weld(source);
  const twinsOf = (data: MeshData): Int32Array => findTwins(data.faces, cornersByVertex(data));
  const proper = dropUnusedVertices(dropFlatFaces(welded.data));
  let twins = twinsOf(proper);
  const single = dropRepeatedFaces(proper, twins);
  if (single !== proper) twins = twinsOf(single);
  const oriented = orient(single, twins);
  if (oriented.count > 0) twins = twinsOf(oriented.data);
  const manifold = makeManifold(oriented.data, leastGroundUpward(robot), Infinity, twins);
  repairs.welded_vertices = welded.count;
  repairs.degenerate_faces = faceCount(source) - faceCount(proper);
  repairs.duplicate_faces = faceCount(proper) - faceCount(single);
  repairs.flipped_faces = oriented.count;
  repairs.non_manifold_edges = manifold.edges;
  repairs.split_vertices = manifold.vertices;
  return new Work(manifold.data, manifold.twins, robot);
}

function joinGround(work: Work, repairs: Repairs): void {
  const fillHoles = (): void => {
    const filled = fillSmallHoles(work.data, work.ground);
    repairs.filled_holes += filled.count;
    work.mend(filled.data);
  };
  fillHoles();
  const trimmed = trimOverlaps(work.data, work.ground);
  repairs.hidden_area = trimmed.area;
  work.mend(trimmed.data);
  const stitched = stitchSeams(work.data, work.ground);
  repairs.joined_length = stitched.length;
  // Where seams meet or bend, small holes are left between them.
  if (work.mend(stitched.data, stitched.firstAdded)) fillHoles();
}
