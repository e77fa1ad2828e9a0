// One server, and a chain of goals for its robot. A tour depends on nothing but its seed.
import * as Effect from "effect/Effect";
import type { Config } from "../../config/load.js";
import { turnTo, type Pose } from "../../core/geometry/pose.js";
import {
  add,
  distance,
  formatPoint,
  scale,
  subtract,
  type Vec3,
} from "../../core/geometry/vec3.js";
import type { Box } from "../../core/simulation/boxes.js";
import type { ServerEvent } from "../../protocol/events.js";
import type { KnownError } from "../../protocol/outcomes.js";
import { ACTORS } from "../../protocol/topics.js";
import { runSimulation, type Simulation } from "../simulation.js";
import { Caller, type Reply } from "./caller.js";
import type { Goal } from "./goals.js";

/** What came of a goal. */
export interface Trip {
  readonly goal: Goal;
  /** What was done to disturb it. Undefined if nothing was, since the goal was over too soon. */
  readonly disturbed: string | undefined;
  readonly results: readonly Reply[];
  /** It succeeded, and the robot truly is within the tolerances. */
  readonly isReached: boolean;
  /** The robot came to rest after the result. */
  readonly hasStopped: boolean;
  readonly incidents: readonly ServerEvent<"incident">[];
  readonly from: Vec3;
  readonly to: Vec3;
  readonly metres: number;
  readonly seconds: number;
}

/** These are in simulated seconds. */
const STEP = 0.1;
const LONGEST_GOAL = 300;
const LONGEST_LEAD = 20;
const LONGEST_STOP = 3;
const LONGEST_RESTART = 30;
/** What noise may add to the tolerances, in metres and radians. */
const SLACK = 0.05;
/** A box appears at least this many metres from the robot, which could otherwise not avoid it. */
const LEAST_BOX_DISTANCE = 2;

/** What the server's events say. */
class Watch {
  pose!: Pose;
  metres = 0;
  path: readonly Vec3[] = [];
  incidents: ServerEvent<"incident">[] = [];

  readonly observe = (event: ServerEvent): void => {
    if (event.topic === "incident") this.incidents.push(event);
    if (event.topic === "path") this.path = event.path.map(({ position }) => position);
    if (event.topic !== "truth") return;
    this.metres += distance((this.pose ?? event.pose).position, event.pose.position);
    this.pose = event.pose;
  };
}

export const runTour = (
  config: Config,
  start: Vec3,
  goals: readonly Goal[],
  random: () => number,
  trace: (event: object) => void,
): Effect.Effect<Trip[], KnownError> =>
  Effect.gen(function* () {
    const watch = new Watch();
    const simulation = yield* runSimulation({
      config,
      start: { position: start, heading: 2 * Math.PI * random() },
      log: (level, message) => trace({ topic: "log", level, message }),
      observe(event) {
        watch.observe(event);
        trace(event);
      },
    });
    const caller = yield* Effect.acquireRelease(
      Effect.sync(() => new Caller(simulation.system.rpc)),
      (opened) => Effect.sync(() => opened.close()),
    );
    const tour = new Tour(config, simulation, caller, watch, random);
    const driving = Effect.promise(async () => {
      const trips: Trip[] = [];
      for (const goal of goals) trips.push(await tour.driveTo(goal));
      return trips;
    });
    return yield* Effect.raceFirst(driving, simulation.system.failure);
  }).pipe(Effect.scoped);

class Tour {
  constructor(
    private readonly config: Config,
    private readonly simulation: Simulation,
    private readonly caller: Caller,
    private readonly watch: Watch,
    private readonly random: () => number,
  ) {}

  async driveTo(goal: Goal): Promise<Trip> {
    const { simulation, caller, watch } = this;
    const [from, began] = [watch.pose.position, simulation.clock.now()];
    Object.assign(watch, { metres: 0, path: [], incidents: [] });
    const results = await caller.ask("move_base", { target_pose: goal.target });
    const hasEnded = (): boolean => results.length > 0;
    // By distance, since a robot spends its first seconds turning on the spot. Some come at once.
    const lead = this.between(-0.2, 1.2);
    await this.wait(LONGEST_LEAD, () => hasEnded() || watch.metres >= lead);
    const disturbed = hasEnded() ? undefined : await this.disturb(goal);
    if (!(await this.wait(LONGEST_GOAL, hasEnded))) {
      await caller.ask("cancel", {});
      await this.wait(LONGEST_STOP, hasEnded);
    }
    const seconds = simulation.clock.now() - began;
    const hasStopped = await this.waitForStatus(LONGEST_STOP, ({ moving }) => !moving);
    await this.waitForStatus(LONGEST_RESTART, ({ ready }) => ready === true);
    if (goal.disturbance.endsWith("box")) await this.setBoxes([]);

    const { dist_tolerance, angle_tolerance } = this.config.server;
    const { pose, metres, incidents } = watch;
    const isReached =
      results[0]?.outcome === 0 &&
      distance(pose.position, goal.target.position) < dist_tolerance + SLACK &&
      Math.abs(turnTo(pose, goal.target)) < angle_tolerance + SLACK;
    const to = pose.position;
    return {
      goal,
      disturbed,
      results,
      isReached,
      hasStopped,
      incidents,
      from,
      to,
      metres,
      seconds,
    };
  }

  /** Returns what it has done. */
  private async disturb({ disturbance }: Goal): Promise<string | undefined> {
    if (disturbance === "none") return undefined;
    if (disturbance === "cancel") {
      await this.caller.ask("cancel", {});
      return "a cancel";
    }
    if (disturbance === "crash") {
      const actor = ACTORS[Math.floor(this.between(0, ACTORS.length))]!;
      this.simulation.system.crash(actor);
      return `a crash of the ${actor}`;
    }
    const standing = this.boxOnPath();
    if (!standing) return undefined;
    const box = disturbance === "moving box" ? this.crossing(standing) : standing;
    await this.setBoxes([box]);
    return `a ${disturbance} at ${formatPoint(box.position)}`;
  }

  private boxOnPath(): Box | undefined {
    const { path, pose } = this.watch;
    const away = path.map((point) => distance(point, pose.position));
    const nearest = away.indexOf(Math.min(...away));
    const wanted = LEAST_BOX_DISTANCE + this.between(0, 1);
    const position = path.find((_, i) => i > nearest && away[i]! >= wanted);
    const size: Vec3 = [this.between(0.2, 0.9), this.between(0.2, 0.9), this.between(0.3, 1.5)];
    return position && { position, size, yaw: this.between(0, Math.PI) };
  }

  /** It comes from the side, and passes its place on the path about when the robot does. */
  private crossing(box: Box): Box {
    const [x, y] = subtract(box.position, this.watch.pose.position);
    const side = this.random() < 0.5 ? 1 : -1;
    const velocity = scale([-y, x, 0], (side * this.between(0.3, 0.8)) / Math.hypot(x, y));
    return { ...box, velocity, position: add(box.position, scale(velocity, -this.between(2, 4))) };
  }

  private async setBoxes(boxes: readonly Box[]): Promise<void> {
    const results = await this.caller.ask("set_boxes", { boxes });
    await this.wait(LONGEST_STOP, () => results.length > 0);
    if (results[0]?.outcome !== 0) throw new Error(`set_boxes failed: ${results[0]?.message}`);
  }

  private async waitForStatus(
    seconds: number,
    holds: (status: Reply) => boolean,
  ): Promise<boolean> {
    const end = this.simulation.clock.now() + seconds;
    while (this.simulation.clock.now() < end) {
      const results = await this.caller.ask("status", {});
      if ((await this.wait(seconds, () => results.length > 0)) && holds(results[0]!)) return true;
    }
    return false;
  }

  private async wait(seconds: number, isOver: () => boolean): Promise<boolean> {
    // The round trips in `advance` let what the caller has sent arrive before time passes.
    await this.simulation.advance(STEP);
    for (let waited = STEP; waited < seconds && !isOver(); waited += STEP) {
      await this.simulation.clock.advance(STEP);
    }
    return isOver();
  }

  private between(low: number, high: number): number {
    return low + (high - low) * this.random();
  }
}
