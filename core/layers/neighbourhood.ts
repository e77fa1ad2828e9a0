import type { Mesh } from "../mesh/mesh.js";
import { NONE } from "../mesh/topology.js";

/** The vertices that edges join to a centre without leaving a ball or a cylinder round it. */
export class Neighbourhood {
  /** What the last call found, the centre first. */
  readonly members: Uint32Array;
  /** Per vertex, the last centre for which it was met; so each vertex may be the centre once. */
  private readonly metFrom: Int32Array;

  constructor(
    private readonly mesh: Mesh,
    private readonly radius: number,
  ) {
    this.members = new Uint32Array(mesh.vertexCount);
    this.metFrom = new Int32Array(mesh.vertexCount).fill(NONE);
  }

  /** Returns the number of members. */
  ball(centre: number): number {
    return this.cylinder(centre, 0, 0, 0);
  }

  /** Like `ball`, but distance along the unit axis does not count. */
  cylinder(centre: number, axisX: number, axisY: number, axisZ: number): number {
    const { members, metFrom } = this;
    const { positions } = this.mesh;
    const { start, items } = this.mesh.neighbours;
    const centreX = positions[3 * centre]!;
    const centreY = positions[3 * centre + 1]!;
    const centreZ = positions[3 * centre + 2]!;
    const limit = this.radius * this.radius;
    metFrom[centre] = centre;
    members[0] = centre;
    let count = 1;
    for (let done = 0; done < count; done++) {
      const from = members[done]!;
      for (let i = start[from]!, end = start[from + 1]!; i < end; i++) {
        const u = items[i]!;
        if (metFrom[u] === centre) continue;
        metFrom[u] = centre;
        const x = positions[3 * u]! - centreX;
        const y = positions[3 * u + 1]! - centreY;
        const z = positions[3 * u + 2]! - centreZ;
        const along = x * axisX + y * axisY + z * axisZ;
        if (x * x + y * y + z * z - along * along < limit) members[count++] = u;
      }
    }
    return count;
  }
}
