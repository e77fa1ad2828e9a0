// What joining needs to know of the ground.
import { distance, lerp, normalize, subtract, UP, vec3At, type Vec3 } from "../geometry/vec3.js";
import { HEIGHT_SLACK, leastGroundUpward, type RobotLimits } from "../limits/robot-limits.js";
import { faceAcross, type Mesh } from "../mesh/mesh.js";
import { walkSection } from "../mesh/section.js";
import { faceOf, nextCorner, NONE } from "../mesh/topology.js";

/** Places nearer to each other than this, in metres, are one place. */
export const SNAP = 0.001;

export class Ground {
  /** 1 for each face that is level enough to drive on. */
  readonly faces: Uint8Array;
  readonly step: number;

  constructor(
    readonly mesh: Mesh,
    limits: RobotLimits,
  ) {
    const least = leastGroundUpward(limits);
    this.step = limits.max_step + HEIGHT_SLACK;
    this.faces = new Uint8Array(mesh.faceCount);
    for (let face = 0; face < mesh.faceCount; face++) {
      this.faces[face] = Number(mesh.faceNormals[3 * face + 2]! >= least);
    }
  }

  endsOf(edge: number): [Vec3, Vec3] {
    const { positions, faces } = this.mesh;
    return [vec3At(positions, faces[edge]!), vec3At(positions, faces[nextCorner(edge)]!)];
  }

  /** Whether an edge of a ground face has anything but ground beyond it. */
  isOutline(edge: number): boolean {
    const beyond = faceAcross(this.mesh, edge);
    return beyond === NONE || !this.faces[beyond];
  }

  /** Whether the ground ends at an outline edge: neither goes on beyond a kerb, nor meets a wall. */
  isBrink(edge: number): boolean {
    if (this.mesh.twins[edge] === NONE) return true;
    const [from, to] = this.endsOf(edge);
    const middle = lerp(from, to, 0.5);
    const [x, y] = normalize(subtract(to, from));
    let ends = true;
    let left = 3 * this.step;
    let last = middle;
    walkSection(
      this.mesh,
      { face: faceOf(edge), position: middle },
      [y, -x, 0],
      UP,
      ({ face, position }) => {
        if (face === faceOf(edge)) return true;
        ends = !this.faces[face] && position[2] <= middle[2] + this.step;
        left -= distance(last, (last = position));
        return ends && left > 0;
      },
    );
    return ends;
  }
}
