import { brakingOf } from "../../core/control/braking.js";
import { MAX_RANGE, ObstacleFinder } from "../../core/control/obstacle-points.js";
import type { Situation } from "../../core/control/situation.js";
import type { Cloud } from "../../core/geometry/cloud.js";
import { distance, type Vec3 } from "../../core/geometry/vec3.js";
import { Drive } from "./drive.js";
import type { Answer, Senses, Setup, StepQuestion, Task } from "./questions.js";
import { Recover } from "./recover.js";

/** Obstacle points are sought this far beyond the robot's way to a stop. In metres. */
const SIGHT = 3;
/** A cloud is sifted again once the robot has moved this far from where it was first. */
const SIFT_AGAIN = 1;

interface View {
  readonly cloud: Cloud;
  sifted?: { readonly centre: Vec3; readonly points: readonly Vec3[] };
}

/** The computing side of the controller actor: it owns the plugins, and runs in the worker. */
export class Pilot {
  private setup!: Setup;
  private finder!: ObstacleFinder;
  private task!: Task;
  private execution: Drive | Recover | undefined;
  private readonly views = new Map<string, View>();

  /** A drive goes on with the new map and parameters; a recovery is short, and keeps the old. */
  setUp({ map, config }: Setup): void {
    this.finder = new ObstacleFinder(map);
    this.setup = { map, config };
    if (!(this.execution instanceof Drive)) return;
    // On the whole path, a robot on its way back would be taken for one on its way out.
    const plan = this.execution.rest;
    if (plan && this.task.type === "follow" && plan.job === this.task.plan.job) {
      this.task = { ...this.task, plan };
    }
    this.execution.setUp(this.setup);
  }

  step({ task = this.task, senses, clouds }: StepQuestion): Answer {
    for (const [topic, cloud] of clouds) this.views.set(topic, { cloud });
    if (task.execution !== (this.task as Task | undefined)?.execution) {
      this.execution = undefined;
      // Nothing carries over from the last execution, so each can be replayed by itself.
      for (const view of this.views.values()) delete view.sifted;
    }
    this.task = task;
    const { setup } = this;
    if (task.type === "recover") {
      const recover = (this.execution ??= new Recover(setup, task.behavior)) as Recover;
      return recover.step(senses && this.situation(senses, SIGHT, Math.min(...this.costLimits)));
    }
    const drive = (this.execution ??= new Drive(setup)) as Drive;
    const refusal = drive.take(task.plan);
    if (refusal) return refusal;
    const { limits } = drive;
    const range = SIGHT + brakingOf(limits, 0).distanceFrom(limits.linearVelocity);
    return drive.step(senses && this.situation(senses, range, Math.max(...this.costLimits)));
  }

  /** A drive accepts the ground that any planner does; a recovery leaves it for ground that all do. */
  private get costLimits(): number[] {
    const limits = this.setup.config.planners.map(
      ({ params }) => (params as { cost_limit?: unknown }).cost_limit,
    );
    const given = limits.filter((limit) => typeof limit === "number");
    return given.length > 0 ? given : [1];
  }

  private situation(senses: Senses, range: number, costLimit: number): Situation {
    const { map, config } = this.setup;
    const centre = senses.robot.pose.position;
    const reach = Math.min(MAX_RANGE, range + map.hazards.limits.radius);
    const obstacles = senses.sensors.flatMap(({ topic, age }) => {
      const view = this.views.get(topic);
      if (!view || age > config.server.sensor_timeout) return [];
      if (!view.sifted || distance(view.sifted.centre, centre) > SIFT_AGAIN) {
        view.sifted = { centre, points: this.finder.find(view.cloud, centre, reach) };
      }
      return view.sifted.points;
    });
    return { ...senses, obstacles, costLimit };
  }
}
