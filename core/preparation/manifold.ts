// Where more than two faces share an edge, decides which stay joined. The ground comes first, and
// of that the uppermost: a floor goes on under a wall, but leads onto a ramp and not under it.
import { areaVector } from "../geometry/triangle.js";
import { cross, dot, normalize, subtract, vec3At, type Vec3 } from "../geometry/vec3.js";
import { pickVertices, type MeshData } from "../mesh/mesh-data.js";
import { triangleOf } from "../mesh/mesh.js";
import { cornersByVertex, faceOf, findTwins, nextCorner, NONE } from "../mesh/topology.js";
import { separateFans, type Triangles } from "../mesh/topology.js";

/** An edge with more faces than this is left open. */
const MOST_FACES = 64;

interface Wing {
  readonly edge: number;
  readonly normal: Vec3;
  /** At a right angle to the edge, into the face. */
  readonly inward: Vec3;
  /** The higher, the sooner it chooses its partner. Over 0 for ground. */
  readonly rank: number;
}

export interface Manifold {
  readonly data: MeshData;
  /** Of the result, if they need not be found anew. */
  readonly twins: Int32Array | undefined;
  /** How many edges had more than two faces, and how many vertices were copied to part them. */
  readonly edges: number;
  readonly vertices: number;
}

/** `leastUpward` tells ground by its normal. Faces from `firstSeam` on count as uppermost ground. */
export function makeManifold(
  data: MeshData,
  leastUpward: number,
  firstSeam = Infinity,
  twins = findTwins(data.faces, cornersByVertex(data)),
): Manifold {
  const unpaired: number[] = [];
  for (let edge = 0; edge < twins.length; edge++) if (twins[edge] === NONE) unpaired.push(edge);
  const toWing = (edge: number): Wing => {
    const normal = normalize(areaVector(triangleOf(data, faceOf(edge))));
    const [from, to] = [data.faces[edge]!, data.faces[nextCorner(edge)]!];
    const inward = normalize(
      cross(normal, subtract(vec3At(data.positions, to), vec3At(data.positions, from))),
    );
    const rank = faceOf(edge) >= firstSeam ? 4 : normal[2] >= leastUpward ? 2 + inward[2] : 0;
    return { edge, normal, inward, rank };
  };
  const crowded = crowdedEdges(data, unpaired).map((edges) =>
    edges.map(toWing).sort((a, b) => b.rank - a.rank),
  );
  for (const wings of crowded) if (wings.length <= MOST_FACES) pairUp(data, wings, twins);

  let parted = separateFans(data, twins);
  // Faces that were to be parted can still share both ends of an edge, by way of their neighbours.
  const stuck = crowdedEdges(
    parted,
    crowded.flat().map(({ edge }) => edge),
  );
  for (const [first, ...others] of stuck) {
    for (const face of others.filter((edge) => edge !== twins[first!]).map(faceOf)) {
      for (let edge = 3 * face; edge < 3 * face + 3; edge++) {
        if (twins[edge] !== NONE) twins[twins[edge]!] = NONE;
        twins[edge] = NONE;
      }
    }
  }
  if (stuck.length > 0) parted = separateFans(data, twins);

  const { copied, faces } = parted;
  const count = data.positions.length / 3;
  const origins = (): Uint32Array =>
    new Uint32Array(count + copied.length).map((_, v) => (v < count ? v : copied[v - count]!));
  return {
    data: copied.length > 0 ? pickVertices(data, origins(), faces) : data,
    twins: crowded.length === 0 ? twins : undefined,
    edges: crowded.length,
    vertices: copied.length,
  };
}

/** Those of `edges` that share both ends with two others or more, in groups that keep their order. */
function crowdedEdges({ faces, positions }: Triangles, edges: readonly number[]): number[][] {
  const groups = new Map<number, number[]>();
  for (const edge of edges) {
    const [a, b] = [faces[edge]!, faces[nextCorner(edge)]!];
    const key = Math.min(a, b) * positions.length + Math.max(a, b);
    if (!groups.get(key)?.push(edge)) groups.set(key, [edge]);
  }
  return [...groups.values()].filter((group) => group.length > 2);
}

function pairUp({ faces }: Triangles, wings: readonly Wing[], twins: Int32Array): void {
  for (const wing of wings) {
    if (twins[wing.edge] !== NONE) continue;
    // The angle through the air from this face to another.
    const opening = ({ inward }: Wing): number =>
      Math.PI + Math.atan2(-dot(inward, wing.normal), -dot(inward, wing.inward));
    const isFolded = (other: Wing): boolean => dot(other.inward, wing.inward) > 1 - 1e-9;
    const free = wings.filter(
      (other) =>
        twins[other.edge] === NONE && faces[other.edge] !== faces[wing.edge] && !isFolded(other),
    );
    const ground = wing.rank > 0 ? free.find(({ rank }) => rank > 0) : undefined;
    const partner = ground ?? free.sort((a, b) => opening(a) - opening(b))[0];
    if (partner) twins[(twins[wing.edge] = partner.edge)] = wing.edge;
  }
}
