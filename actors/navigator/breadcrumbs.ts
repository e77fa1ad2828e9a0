import { distance, type Vec3 } from "../../core/geometry/vec3.js";

/** The travel that counts as a step, in metres. */
const STEP = 0.5;
/** A way back from a dead end passes a place a few times; a robot that circles never stops doing so. */
const MAX_PASSES = 8;

/** Where the robot has been for one goal. A map has only so many places, so progress must end. */
export class Breadcrumbs {
  private readonly crumbs: { readonly position: Vec3; passes: number }[] = [];
  private lastStep: Vec3 | undefined;

  /** Says what kind of ground the robot has got to, if it has made a step that counts. */
  visit(position: Vec3): "new" | "known" | undefined {
    if (this.lastStep && distance(position, this.lastStep) < STEP) return undefined;
    const isStart = !this.lastStep;
    this.lastStep = position;
    const crumb = this.crumbs.find((each) => distance(position, each.position) < STEP);
    if (crumb) return ++crumb.passes <= MAX_PASSES ? "known" : undefined;
    this.crumbs.push({ position, passes: 1 });
    return isStart ? undefined : "new";
  }
}
