// How the simulated robot meets the mesh. This reads triangles only, never hazards or costs, so it
// can catch the mistakes of the code that computes those.
import { pointToPolygon } from "../geometry/plan-view.js";
import { rotate, standingOn, toLocal, type Pose } from "../geometry/pose.js";
import { clipPolygon } from "../geometry/triangle.js";
import { add, cross, dot, normalize, scale, subtract, UP, type Vec3 } from "../geometry/vec3.js";
import { facesNear, surfacesThrough } from "../mesh/locate.js";
import { triangleOf, type Mesh } from "../mesh/mesh.js";

/** An upright cylinder on four wheels. Metres and radians. */
export interface Body {
  readonly radius: number;
  readonly height: number;
  /** The highest step that a wheel takes, up or down. */
  readonly step: number;
  readonly tipAngle: number;
}

export type Mishap = "fall" | "tip_over" | "collision";

export interface Stance {
  /** Its position is the ground under the robot's middle. */
  readonly pose: Pose;
  /** The ground under the middle, then under the front, left, back and right wheel. */
  readonly contacts: readonly Vec3[];
}

/** The wheels' distance from the middle, as a share of the radius. */
const WHEEL_SPREAD = 0.7;
/** Between two places of a wheel, ground up to this gradient is a slope and not a step. */
const STEEPEST_ROLL = 3;

function wheelPlaces(body: Body, middle: Vec3, heading: number): Vec3[] {
  const wheels = [0, 1, 2, 3].map((quarter) => {
    const angle = heading + (quarter * Math.PI) / 2;
    return add(middle, scale([Math.cos(angle), Math.sin(angle), 0], WHEEL_SPREAD * body.radius));
  });
  return [middle, ...wheels];
}

/** The highest surface that a wheel coming from `from` rolls onto at `to`. */
function rollTo(mesh: Mesh, body: Body, from: Vec3, [x, y]: Vec3): Vec3 | undefined {
  const reach = body.step + 0.001 + STEEPEST_ROLL * Math.hypot(x - from[0], y - from[1]);
  const heights = surfacesThrough(mesh, [x, y, from[2]], reach).map(({ position }) => position[2]);
  return heights.length > 0 ? [x, y, Math.max(...heights)] : undefined;
}

function stanceOn(contacts: readonly Vec3[], heading: number): Stance & { readonly up: Vec3 } {
  const [middle, front, left, back, right] = contacts as [Vec3, Vec3, Vec3, Vec3, Vec3];
  const up = normalize(cross(subtract(front, back), subtract(left, right)));
  return { contacts, up, pose: { position: middle, orientation: standingOn(up, heading) } };
}

/** Sets the robot down. Nothing is judged until it moves. */
export function setDown(mesh: Mesh, body: Body, ground: Vec3, heading: number): Stance {
  const contacts = wheelPlaces(body, ground, heading).map((place, i) =>
    i === 0 ? place : (rollTo(mesh, body, ground, place) ?? place),
  );
  return stanceOn(contacts, heading);
}

/** The stance after a small move, or what goes wrong on the way. */
export function moveTo(
  mesh: Mesh,
  body: Body,
  from: Stance,
  middle: Vec3,
  heading: number,
): Stance | Mishap {
  const contacts: Vec3[] = [];
  for (const [i, place] of wheelPlaces(body, middle, heading).entries()) {
    const before = from.contacts[i]!;
    const contact = rollTo(mesh, body, before, place);
    if (!contact) {
      const halfway: Vec3 = [place[0], place[1], before[2] + body.height / 2];
      return surfacesThrough(mesh, halfway, body.height / 2).length > 0 ? "collision" : "fall";
    }
    contacts.push(contact);
  }
  const stance = stanceOn(contacts, heading);
  if (Math.acos(stance.up[2]) > body.tipAngle) return "tip_over";
  // A robot that already touches something may still turn and back away from it.
  const gap = gapAround(mesh, body, stance);
  return gap < body.radius && (gap === 0 || gap < gapAround(mesh, body, from) - 1e-9)
    ? "collision"
    : stance;
}

/** The distance from the body's axis to the nearest geometry at body height, up to its radius. */
function gapAround(mesh: Mesh, body: Body, { pose, contacts }: Stance): number {
  // The body's underside clears a step, and the start of a slope that the wheels have yet to reach.
  const highestContact = Math.max(...contacts.map((contact) => toLocal(pose, contact)[2]));
  const underside = highestContact + body.step + (1 - WHEEL_SPREAD) * body.radius;
  let gap = body.radius;
  const up = rotate(pose.orientation, UP);
  const lowest = dot(up, pose.position) + underside - 1e-6;
  const { faces, positions } = mesh;
  const isRaised = (corner: number): boolean => {
    const at = 3 * faces[corner]!;
    return (
      up[0] * positions[at]! + up[1] * positions[at + 1]! + up[2] * positions[at + 2]! > lowest
    );
  };
  for (const face of facesNear(mesh, pose.position, Math.hypot(body.radius, body.height))) {
    // Nearly all are the ground, which is not worth clipping.
    if (!isRaised(3 * face) && !isRaised(3 * face + 1) && !isRaised(3 * face + 2)) continue;
    const local = triangleOf(mesh, face).map((corner) => toLocal(pose, corner));
    const raised = clipPolygon(local, (p) => p[2] - underside);
    const inTheWay = clipPolygon(raised, (p) => body.height - 0.001 - p[2]);
    if (inTheWay.length > 0) gap = Math.min(gap, pointToPolygon([0, 0, 0], inTheWay));
  }
  return gap;
}
