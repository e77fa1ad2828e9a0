// Splits long edges at their middles, which leaves the surface where it is. Planners use only faces
// that are free all over, and layers see only vertices, so both need small faces near hazards.
import Flatbush from "flatbush";
import { levelDistance, segmentToPolygon } from "../geometry/plan-view.js";
import { areaVector, centroid, type Triangle } from "../geometry/triangle.js";
import { clamp, lerp, normalize, vec3At, type Vec3 } from "../geometry/vec3.js";
import { Hazard, type Hazards } from "../limits/hazards.js";
import { leastGroundUpward } from "../limits/robot-limits.js";
import type { Edge, EditableMesh, Face } from "../mesh/editable/index.js";
import type { MeshData } from "../mesh/mesh-data.js";
import {
  faceAcross,
  triangleOf,
  vertexDistance,
  writeAreaVectors,
  type Mesh,
} from "../mesh/mesh.js";
import { nextCorner, NONE, type Triangles } from "../mesh/topology.js";
import { Flipper } from "./flipper.js";
import { Patch } from "./patch.js";

/** For each of the two kinds of refining. A map in the wrong unit would else fill the memory. */
export const MOST_ADDED_FACES = 1_000_000;
/** The mean area of the faces that refining leaves, over the square of the longest edge allowed. */
const AREA_PER_FACE = 0.15;
/** In a tight passage, faces get down to this share of the robot's radius. */
const FINEST = 1 / 6;
/** The cosine of the angle beyond which two hazards are on opposite sides of a place. */
const OPPOSITE = -0.1;
/** In robot radii. A narrower one stays closed. */
const LEAST_PASSAGE = 2.2;
const HOPELESS = 10;
const MOST_POINTS_PER_RIM = 64;

export interface Refined {
  readonly data: MeshData;
  /** False if it stopped short at MOST_ADDED_FACES. */
  readonly isComplete: boolean;
}

function longestSide(triangles: Triangles, face: number): number {
  const { faces } = triangles;
  let longest = 0;
  for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
    longest = Math.max(longest, vertexDistance(triangles, faces[edge]!, faces[nextCorner(edge)]!));
  }
  return longest;
}

export function limitEdgeLength(data: MeshData, wanted: number): Refined {
  const long: number[] = [];
  for (let face = 0; face < data.faces.length / 3; face++) {
    if (longestSide(data, face) > wanted) long.push(face);
  }
  if (long.length === 0) return { data, isComplete: true };
  const vectors = new Float32Array(data.faces.length);
  writeAreaVectors(data, vectors);
  const area = long.reduce((sum, face) => sum + Math.hypot(...vec3At(vectors, face)) / 2, 0);
  const affordable = Math.sqrt(area / AREA_PER_FACE / MOST_ADDED_FACES);
  // This is no robot's map; most likely its unit is wrong, and the user should hear of that soon.
  if (affordable > HOPELESS * wanted) return { data, isComplete: false };
  const limit = Math.max(wanted, 1.2 * affordable);
  const refined = refine(data, long, (_, __, longest) => longest > limit);
  return { ...refined, isComplete: refined.isComplete && limit === wanted };
}

/** What a mesh that was modelled with large faces needs near hazards. In metres. */
export interface Detail {
  /** The longest edge within the robot's radius of one. */
  readonly edgeLength: number;
  /** How far from one the layers may find lethal ground, beyond which they inflate; 0 if none do. */
  readonly layerReach: number;
}

export const NO_DETAIL: Detail = { edgeLength: Infinity, layerReach: 0 };

/**
 * Refines the faces that are partly within the robot's radius of a hazard: as `detail` asks, and
 * further where coarse faces would close a passage that the robot fits through.
 */
export function refineNearHazards(
  data: MeshData,
  mesh: Mesh,
  hazards: Hazards,
  { edgeLength, layerReach }: Detail,
): Refined {
  const { radius } = hazards.limits;
  const suspects: number[] = [];
  for (let face = 0; face < mesh.faceCount; face++) {
    if (hazards.nearestRim[face] === NONE || hazards.faceKinds[face] === Hazard.steep) continue;
    const isLarge = longestSide(mesh, face) > Math.min(edgeLength, radius);
    if (isLarge || closesPassage(mesh, hazards, face)) suspects.push(face);
  }
  if (suspects.length === 0) return { data, isComplete: true };

  const leastUp = leastGroundUpward(hazards.limits);
  const nearestRim = indexRims(hazards, (FINEST * radius) / 2);
  const isTooCoarse = (corners: Triangle, longest: number): boolean => {
    if (longest <= FINEST * radius || normalize(areaVector(corners))[2] < leastUp) return false;
    const middle = centroid(corners);
    const spread = Math.max(...corners.map((corner) => levelDistance(corner, middle)));
    const nearest = nearestRim(middle, radius + layerReach + spread);
    if (!nearest) return false;
    const away = levelDistance(middle, nearest);
    const isNear = away - spread < radius;
    if (isNear && longest > edgeLength) return true;
    const isCoarseForLayers = layerReach > 0 && longest > layerReach / 2;
    if (!isCoarseForLayers && !(isNear && away + spread > radius)) return false;
    // A passage needs a few faces across the room that it leaves the robot.
    const margin = radius + (isCoarseForLayers ? layerReach : 0);
    const opposite = nearestRim(middle, 2 * margin + 2.5 * longest - away, nearest);
    const width = opposite ? levelDistance(nearest, opposite) : 0;
    if (width <= LEAST_PASSAGE * radius) return false;
    // Across the corner of a room, the walls are much nearer to the middle than the two ends are.
    return isCoarseForLayers || !nearestRim(lerp(nearest, opposite!, 0.5), 0.45 * width);
  };
  const coarse = suspects.filter((face) =>
    isTooCoarse(triangleOf(mesh, face), longestSide(mesh, face)),
  );
  return refine(data, coarse, (editable, face, longest) =>
    isTooCoarse(editable.triangle(face), longest),
  );
}

/** Whether the face and a neighbour are too near to two hazards that have room between them. */
function closesPassage(mesh: Mesh, { nearestRim, rims, limits }: Hazards, face: number): boolean {
  const own = nearestRim[face]!;
  for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
    const other = nearestRim[faceAcross(mesh, edge)] ?? NONE;
    if (other === NONE || other === own) continue;
    const apart = segmentToPolygon(vec3At(rims, 2 * own), vec3At(rims, 2 * own + 1), [
      vec3At(rims, 2 * other),
      vec3At(rims, 2 * other + 1),
    ]);
    if (apart > LEAST_PASSAGE * limits.radius) return true;
  }
  return false;
}

const cosineAt = (corner: Vec3, a: Vec3, b: Vec3): number =>
  ((a[0] - corner[0]) * (b[0] - corner[0]) + (a[1] - corner[1]) * (b[1] - corner[1])) /
  (levelDistance(a, corner) * levelDistance(b, corner));

/**
 * Returns a function that finds the nearest point of a rim within reach, on about the same storey;
 * given `across`, the nearest on the other side from that. Furniture has thousands of tiny rims, so
 * they are thinned to points `spacing` apart.
 */
function indexRims(
  { rims, limits }: Hazards,
  spacing: number,
): (from: Vec3, reach: number, across?: Vec3) => Vec3 | undefined {
  const cells = new Map<string, Vec3>();
  for (let rim = 0; rim < rims.length / 6; rim++) {
    const [a, b] = [vec3At(rims, 2 * rim), vec3At(rims, 2 * rim + 1)];
    const pieces = clamp(Math.ceil(levelDistance(a, b) / spacing), 1, MOST_POINTS_PER_RIM);
    for (let piece = 0; piece <= pieces; piece++) {
      const [x, y, z] = lerp(a, b, piece / pieces);
      cells.set(`${Math.round(x / spacing)} ${Math.round(y / spacing)} ${Math.round(z)}`, [
        x,
        y,
        z,
      ]);
    }
  }
  const points = [...cells.values()];
  const index = new Flatbush(points.length);
  for (const [x, y] of points) index.add(x, y);
  index.finish();
  return (from, reach, across) => {
    const [x, y, z] = from;
    const counts = (i: number): boolean => {
      const point = points[i]!;
      const slack = limits.max_step + levelDistance(point, from);
      if (point[2] < z - slack || point[2] > z + limits.height + slack) return false;
      return !across || cosineAt(from, across, point) < OPPOSITE;
    };
    return points[index.neighbors(x, y, 1, reach, counts)[0] ?? -1];
  };
}

/** Bisects `faces`, and all faces that come of that, while `isTooCoarse`. */
function refine(
  data: MeshData,
  faces: readonly number[],
  isTooCoarse: (mesh: EditableMesh, face: Face, longest: number) => boolean,
): Refined {
  if (faces.length === 0) return { data, isComplete: true };
  const patch = new Patch(data, faces);
  const { mesh } = patch;
  const given = mesh.faces.slots;
  const hasRoom = (): boolean => mesh.faces.slots < given + MOST_ADDED_FACES;
  const longer = (a: Edge, b: Edge): Edge => (mesh.edgeLength(b) > mesh.edgeLength(a) ? b : a);
  const flipper = new Flipper(mesh);
  // A face that changes goes to the back, so a mesh that runs out of room is evenly refined.
  const waiting = new Set(patch.seeds as readonly Face[]);
  for (const face of waiting) {
    if (!hasRoom()) break;
    waiting.delete(face);
    const edge = mesh.faceEdges(face).reduce(longer);
    if (!isTooCoarse(mesh, face, mesh.edgeLength(edge)) || patch.joinsRest(edge)) continue;
    const added = mesh.splitEdge(edge);
    flipper.fattenAround(added);
    for (const changed of mesh.vertexFaces(added)) waiting.add(changed);
  }
  return { data: mesh.faces.slots > given ? patch.merge() : data, isComplete: hasRoom() };
}
