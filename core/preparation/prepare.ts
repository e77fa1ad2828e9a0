// From a mesh as it was modelled or scanned to one that can be planned on. Every step hands back the
// very same data if it finds nothing to do, so a good mesh stays as it is.
import { findHazards, type Hazards } from "../limits/hazards.js";
import { leastGroundUpward, type RobotLimits } from "../limits/robot-limits.js";
import { dropUnusedVertices, pickRows, type MeshData } from "../mesh/mesh-data.js";
import { buildMesh, type Mesh } from "../mesh/mesh.js";
import { cornersByVertex, findTwins } from "../mesh/topology.js";
import { dropCollapsedFaces, dropFlatFaces, dropRepeatedFaces, weld } from "./clean.js";
import { Ground } from "./ground.js";
import { fillSmallHoles } from "./holes.js";
import { makeManifold } from "./manifold.js";
import { orient } from "./orient.js";
import { trimOverlaps } from "./overlaps.js";
import { limitEdgeLength, MOST_ADDED_FACES, refineNearHazards } from "./refine.js";
import { stitchSeams } from "./seams.js";

export interface PreparationSettings {
  readonly robot: RobotLimits;
  readonly maxEdgeLength: number;
  /** The length that edges near hazards get, in a mesh that has edges over the maximum. */
  readonly fineEdgeLength: number;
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
  /** `mesh` has the same vertices and faces, in the same order. */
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

  constructor(
    public data: MeshData,
    private readonly robot: RobotLimits,
  ) {}

  get ground(): Ground {
    return (this.built ??= new Ground(buildMesh(this.data), this.robot));
  }

  /** Returns whether that was a change. */
  take(data: MeshData, firstSeam?: number): boolean {
    if (data === this.data) return false;
    const { data: manifold } = makeManifold(data, leastGroundUpward(this.robot), firstSeam);
    this.data = dropUnusedVertices(manifold);
    this.built = undefined;
    return true;
  }
}

export function prepare(source: MeshData, settings: PreparationSettings): Prepared {
  const { robot, maxEdgeLength, fineEdgeLength } = settings;
  const repairs = noRepairs();
  const work = new Work(clean(source, robot, repairs), robot);
  const refine = (data: MeshData): boolean => {
    repairs.added_faces += faceCount(data) - faceCount(work.data);
    return work.take(data);
  };

  const even = limitEdgeLength(work.data, maxEdgeLength);
  const wasCoarse = refine(even.data);
  joinGround(work, repairs);
  let hazards = findHazards(work.ground.mesh, robot);
  const size = wasCoarse ? fineEdgeLength : Infinity;
  const graded = refineNearHazards(work.data, work.ground.mesh, hazards, size);
  if (refine(graded.data)) hazards = findHazards(work.ground.mesh, robot);

  const tooLarge = `it is too large to be refined fully within ${MOST_ADDED_FACES} more faces, so narrow passages may be closed; check --scale, or crop it`;
  const warnings = even.isComplete && graded.isComplete ? [] : [tooLarge];
  return { data: work.data, mesh: work.ground.mesh, hazards, repairs, warnings };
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

function clean(source: MeshData, robot: RobotLimits, repairs: Repairs): MeshData {
  const welded = weld(source);
  const proper = dropFlatFaces(welded.data);
  const single = dropRepeatedFaces(proper);
  const oriented = orient(single, findTwins(single.faces, cornersByVertex(single)));
  const manifold = makeManifold(oriented.data, leastGroundUpward(robot));
  repairs.welded_vertices = welded.count;
  repairs.degenerate_faces = faceCount(source) - faceCount(proper);
  repairs.duplicate_faces = faceCount(proper) - faceCount(single);
  repairs.flipped_faces = oriented.count;
  repairs.non_manifold_edges = manifold.edges;
  repairs.split_vertices = manifold.vertices;
  return manifold.data === source ? source : dropUnusedVertices(manifold.data);
}

function joinGround(work: Work, repairs: Repairs): void {
  const fillHoles = (): void => {
    const filled = fillSmallHoles(work.data, work.ground);
    repairs.filled_holes += filled.count;
    work.take(filled.data);
  };
  fillHoles();
  const trimmed = trimOverlaps(work.data, work.ground);
  repairs.hidden_area = trimmed.area;
  work.take(trimmed.data);
  const stitched = stitchSeams(work.data, work.ground);
  repairs.joined_length = stitched.length;
  // Where seams meet or bend, small holes are left between them.
  if (work.take(stitched.data, stitched.firstAdded)) fillHoles();
}
