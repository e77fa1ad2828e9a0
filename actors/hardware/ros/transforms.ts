// TF's tree of frames. roslib's own client needs a further node on the robot, and keeps no stamps.
import { compose, IDENTITY, seenFrom, type Pose } from "../../../core/geometry/pose.js";
import { PoseHistory } from "../../../core/localisation/pose-history.js";
import { STANDSTILL } from "../../../protocol/geometry.js";

export const MAX_FRAMES = 1000;

export interface Transform {
  readonly parent: string;
  readonly child: string;
  readonly stamp: number;
  readonly pose: Pose;
}

/** A frame's newest transform. */
export interface Joint extends Transform {
  /** When that stamp first came, on the receiver's clock. */
  readonly cameAt: number;
  /** Only a joint that moves has one. */
  readonly history: PoseHistory | undefined;
}

/** From one frame up to an ancestor, and from there down to another. Each list begins at the top. */
export interface Way {
  readonly up: readonly Joint[];
  readonly down: readonly Joint[];
}

const bare = (frame: string): string => frame.replace(/^\//, "");

export const movingJoints = (way: Way | undefined): Joint[] =>
  way ? [...way.up, ...way.down].filter(({ history }) => history) : [];

/** Where the way's end is, seen from its start. */
export function follow(
  { up, down }: Way,
  poseOf: (joint: Joint) => Pose = ({ pose }) => pose,
): Pose {
  const end = (joints: readonly Joint[]): Pose => joints.map(poseOf).reduce(compose, IDENTITY);
  return seenFrom(end(up), end(down));
}

export class Transforms {
  private readonly joints = new Map<string, Joint>();

  /** False if there is no room for another frame. */
  add(transform: Transform, isStatic: boolean, now: number): boolean {
    const { stamp, pose } = transform;
    const [parent, child] = [bare(transform.parent), bare(transform.child)];
    if (!this.joints.has(child) && this.joints.size === MAX_FRAMES) return false;
    const known = this.joints.get(child);
    const last = known?.parent === parent ? known : undefined;
    const history = isStatic ? undefined : (last?.history ?? new PoseHistory());
    history?.add({ stamp, pose, velocity: STANDSTILL });
    const cameAt = last?.stamp === stamp ? last.cameAt : now;
    this.joints.set(child, { parent, child, stamp, pose, cameAt, history });
    return true;
  }

  way(from: string, to: string): Way | undefined {
    const [up, down] = [this.lineage(bare(from)), this.lineage(bare(to))];
    if (!up || !down) return undefined;
    if ((up[0]?.parent ?? bare(from)) !== (down[0]?.parent ?? bare(to))) return undefined;
    let shared = 0;
    while (shared < up.length && up[shared] === down[shared]) shared++;
    return { up: up.slice(shared), down: down.slice(shared) };
  }

  /** From the root down to the frame. Nothing if they go round in a circle. */
  private lineage(frame: string): Joint[] | undefined {
    const joints: Joint[] = [];
    for (let joint = this.joints.get(frame); joint; joint = this.joints.get(joint.parent)) {
      if (joints.push(joint) > this.joints.size) return undefined;
    }
    return joints.reverse();
  }
}
