// Finds a way back onto the path, where rollouts alone would be caught: in front of an obstacle
// that is wider than their horizon, or at a bend that a car cannot take. Hybrid A* (Dolgov and
// others, 2008) over the surface, a slice per control cycle.
import { wrapAngle } from "../../geometry/pose.js";
import type { Vec3 } from "../../geometry/vec3.js";
import { MinHeap } from "../../min-heap.js";
import { speedLimitOn } from "../../navigation-map.js";
import { along, lengthOf, straight, turnsBetween } from "./arcs.js";
import type { Arc, PlanPose, PlanTarget } from "./arcs.js";
import { SPACING, type CoursePoint } from "./course.js";
import type { Vehicle } from "./vehicle.js";
import type { Foothold, Walker } from "./walker.js";

/** Work is counted in steps of the walker, and not in time, so that runs repeat. */
const STEPS = { perSlice: 8000, inAll: 800_000, toImprove: 20_000 };
/**
 * A search starts with long strides (in metres), and with turns wider than a car's tightest, which
 * leaves steering for corrections. If it is soon hemmed in, it starts again with the next grain.
 */
const GRAINS = [
  { stride: 0.15, turnMargin: 1.25 },
  { stride: 0.07, turnMargin: 1.05 },
] as const;
const PIVOT_DIRECTIONS = 16;
const HEADING_BINS = 24;
/** A straight before the goal lets a car settle on its heading. In metres. */
const RUN_IN = 0.3;
/** In metres of free ground: per metre for the first three, per radian, and per event. */
const PRICE = { cost: 3, intrusion: 6, reverse: 0.5, turn: 0.15, gearChange: 0.7, noRunIn: 1.5 };
/** Above 1, it finds a way sooner, and perhaps a longer one. */
const GREED = 1.6;

export interface Target extends PlanTarget {
  readonly z: number;
  /** Only the goal may be reached in reverse. */
  readonly isGoal: boolean;
}

interface Node {
  readonly pose: PlanPose;
  readonly foothold: Foothold;
  readonly price: number;
  readonly parent: Node | undefined;
  /** From the parent. */
  readonly arc: Arc;
}

export class DetourSearch {
  private readonly nodes: Node[] = [];
  private readonly front = new MinHeap();
  private readonly prices = new Map<number, number>();
  private grain = 0;
  private radius = 0;
  private stride = 0;
  private readonly gears: readonly number[];
  private best: Node | undefined;
  private steps = 0;
  private lastStep = STEPS.inAll;
  private expansions = 0;

  /** No way is tried that is longer than `longest`. */
  constructor(
    private readonly walker: Walker,
    private readonly vehicle: Vehicle,
    private readonly start: PlanPose,
    foothold: Foothold,
    private readonly target: Target,
    private readonly longest: number,
  ) {
    this.gears = vehicle.topReverseSpeed > 0 ? [1, -1] : [1];
    this.nodes.push({ pose: start, foothold, price: 0, parent: undefined, arc: straight(0) });
    this.begin();
  }

  /** Works for one slice. */
  advance(): CoursePoint[] | "searching" | "none" {
    const { front } = this;
    const pause = this.steps + STEPS.perSlice;
    while (front.size > 0 && this.steps < this.lastStep) {
      if (front.lowestKey >= GREED * (this.best?.price ?? Infinity)) break;
      if (this.steps >= pause) return "searching";
      const node = this.nodes[front.pop()]!;
      if (node.price > (this.prices.get(this.cellOf(node.pose, node.foothold)) ?? Infinity))
        continue;
      this.tryToFinish(node);
      this.expand(node);
    }
    if (this.best) return this.pointsTo(this.best);
    if (this.steps > STEPS.inAll / 4 || ++this.grain >= GRAINS.length) return "none";
    this.begin();
    return "searching";
  }

  private begin(): void {
    const { stride, turnMargin } = GRAINS[this.grain]!;
    this.radius = turnMargin * this.vehicle.turningRadius;
    this.stride = stride * Math.max(1, 2 * this.radius);
    this.prices.clear();
    this.nodes.length = 1;
    this.front.push(0, 0);
  }

  private expand(node: Node): void {
    const { start, target } = this;
    for (const arc of this.movesFrom(node)) {
      const pose = along(node.pose, arc, 1);
      const left = apart(pose, target);
      const cell = this.cellOf(pose, node.foothold);
      const known = this.prices.get(cell) ?? Infinity;
      this.steps++;
      if (known <= node.price + this.stride || apart(start, pose) + left > this.longest) continue;
      const child = this.follow(node, arc);
      if (!child || child.price >= known) continue;
      this.prices.set(cell, child.price);
      this.front.push(this.nodes.push(child) - 1, child.price + GREED * left);
    }
  }

  private movesFrom({ pose, parent }: Node): Arc[] {
    const { radius, stride } = this;
    if (radius > 0) {
      return this.gears.flatMap((gear) =>
        [-1, 0, 1].map((side) => ({ pivot: 0, curvature: side / radius, length: gear * stride })),
      );
    }
    const angle = (2 * Math.PI) / PIVOT_DIRECTIONS;
    if (parent) return [-4, -2, -1, 0, 1, 2, 4].map((turns) => straight(stride, turns * angle));
    const toTarget = bearing(pose, this.target);
    return Array.from({ length: PIVOT_DIRECTIONS }, (_, turns) =>
      straight(stride, wrapAngle(toTarget + turns * angle)),
    );
  }

  /** Strides never end exactly on the target, so the last stretch is worked out. */
  private tryToFinish(node: Node): void {
    const left = apart(node.pose, this.target);
    if (this.radius === 0 ? left > 3 * this.stride : this.expansions++ % 4 !== 0) return;
    for (const { arcs, surcharge } of this.waysToTarget(node.pose).slice(0, 3)) {
      const toBeat = (this.best?.price ?? Infinity) - surcharge;
      if (node.price + lengthOf(arcs) >= toBeat) return;
      const end = arcs.reduce<Node | undefined>(
        (from, arc) => from && this.follow(from, arc),
        node,
      );
      if (!end || end.price >= toBeat) continue;
      this.walker.resume(end.foothold);
      if (Math.abs(this.walker.position[2] - this.target.z) > 0.2) continue;
      if (!this.best) this.lastStep = this.steps + STEPS.toImprove;
      this.best = { ...end, price: end.price + surcharge };
    }
  }

  /** The shortest first. */
  private waysToTarget(pose: PlanPose): { arcs: Arc[]; surcharge: number }[] {
    const { target, radius } = this;
    if (radius === 0) {
      return [{ arcs: [straight(apart(pose, target), bearing(pose, target))], surcharge: 0 }];
    }
    const { heading } = target;
    const ways = (target.isGoal ? this.gears : [1]).flatMap((gear) => {
      const direct = turnsBetween(pose, target, radius, gear);
      if (!target.isGoal || heading === undefined)
        return direct.map((arcs) => ({ arcs, surcharge: 0 }));
      const before = along({ ...target, heading }, straight(-gear * RUN_IN), 1);
      return [
        ...direct.map((arcs) => ({ arcs, surcharge: PRICE.noRunIn })),
        ...turnsBetween(pose, before, radius, gear).map((arcs) => ({
          arcs: [...arcs, straight(gear * RUN_IN)],
          surcharge: 0,
        })),
      ];
    });
    this.steps += 2 * ways.length;
    return ways.sort((a, b) => lengthOf(a.arcs) + a.surcharge - lengthOf(b.arcs) - b.surcharge);
  }

  /** Undefined if the ground does not allow the arc. */
  private follow(from: Node, arc: Arc, visit?: (pose: PlanPose) => void): Node | undefined {
    const { walker } = this;
    const length = Math.abs(arc.length);
    if (length < 1e-6) return from;
    const count = Math.ceil(length / SPACING - 1e-6);
    let price = from.price + PRICE.turn * (Math.abs(arc.pivot) + Math.abs(arc.curvature) * length);
    if (arc.length < 0) price += PRICE.reverse * length;
    if (arc.length * from.arc.length < 0) price += PRICE.gearChange;
    let { pose } = from;
    walker.resume(from.foothold);
    for (let i = 1; i <= count; i++) {
      pose = along(from.pose, arc, i / count);
      this.steps++;
      if (!walker.stepTo(pose.x, pose.y)) return undefined;
      price +=
        (length / count) * (1 + PRICE.cost * walker.cost + PRICE.intrusion * walker.intrusion);
      visit?.(pose);
    }
    return { pose, foothold: walker.foothold, price, parent: from, arc };
  }

  /** Nodes in one cell count as the same. `near` tells the storeys apart. */
  private cellOf({ x, y, heading }: PlanPose, near: Foothold): number {
    const { positions, faces } = this.walker.map.mesh;
    const size = this.stride / 1.5;
    const column = Math.round((x - this.start.x) / size) & 1023;
    const row = Math.round((y - this.start.y) / size) & 1023;
    const storey = Math.round(positions[3 * faces[3 * near.face]! + 2]! - this.target.z) & 7;
    const turns = heading / (2 * Math.PI);
    const bin = this.radius > 0 ? Math.floor(HEADING_BINS * (turns - Math.floor(turns))) : 0;
    return ((column * 1024 + row) * 8 + storey) * 32 + bin;
  }

  /** "none" if the ground has changed under the way since it was found. */
  private pointsTo(end: Node): CoursePoint[] | "none" {
    const { walker } = this;
    const chain: Node[] = [];
    for (let node = end; node.parent; node = node.parent) chain.unshift(node);
    const points: CoursePoint[] = [];
    const add = (position: Vec3, heading: number, { length }: Arc): void => {
      const limit = speedLimitOn(walker.map, walker.face);
      points.push({ position, heading, gear: length < 0 ? -1 : 1, limit, isDetour: true });
    };
    walker.resume(this.nodes[0]!.foothold);
    const first = chain[0]?.arc ?? straight(0);
    add(walker.position, this.start.heading + first.pivot, first);
    for (const { parent, arc } of chain) {
      if (!this.follow(parent!, arc, ({ heading }) => add(walker.position, heading, arc)))
        return "none";
    }
    return points;
  }
}

const apart = (a: PlanTarget, b: PlanTarget): number =>
  Math.sqrt((b.x - a.x) ** 2 + (b.y - a.y) ** 2);

const bearing = (from: PlanPose, to: PlanTarget): number =>
  wrapAngle(Math.atan2(to.y - from.y, to.x - from.x) - from.heading);
