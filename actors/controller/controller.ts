import * as Effect from "effect/Effect";
import { fromPromise, type Actor } from "xstate";
import { controllerExecution } from "../../machines/controller-execution.js";
import { controllerMachine, type MotionJob, type Report } from "../../machines/controller.js";
import { recoveryExecution } from "../../machines/recovery-execution.js";
import { outcomeName, type Verdict } from "../../protocol/outcomes.js";
import { HEARTBEAT_PERIOD } from "../../protocol/topics.js";
import { onClose, repeat, runMachine, sendHeartbeats } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import { LatestPose } from "../runtime/latest-pose.js";
import { Leases } from "../runtime/leases.js";
import { receiveMaps } from "../runtime/map-sharing.js";
import { Steering } from "./steering.js";
import type { ControlTap } from "./tap.js";
import { Wheels } from "./wheels.js";

/** `heardAt` has the time of each topic's last cloud. Give each restart the same one. */
export const runController = (
  context: ActorContext,
  tap?: ControlTap,
  heardAt = new Map<string, number>(),
): Running =>
  Effect.gen(function* () {
    const { clock, bus } = context;
    const robot = new LatestPose(context);
    const wheels = new Wheels(context, robot);
    const leases = new Leases();
    const steering = yield* Effect.acquireRelease(
      Effect.sync(() => new Steering(context, robot, wheels, heardAt, tap)),
      (opened) => Effect.promise(() => opened.close()),
    );
    let settings = context.config.server;

    const runningJob = (): MotionJob | undefined => machine.getSnapshot().context.running;
    const openJobs = (): string[] => [runningJob()?.job ?? []].flat();
    const halt = (): void => wheels.halt();

    const sendFeedback = ({ outcome, message }: Verdict): void => {
      const job = runningJob();
      if (job?.action !== "exe_path") return;
      const pose = robot.fresh?.pose;
      const feedback = {
        outcome,
        name: outcomeName(outcome),
        message,
        ...steering.progress(job),
        current_pose: pose ?? null,
        last_cmd_vel: wheels.lastCommand,
      };
      bus.publish("feedback", { job: job.job, feedback, control: steering.figures });
    };

    const report = ({ job, verdict }: Report): void => {
      const progress = job.action === "exe_path" && steering.progress(job);
      bus.publish("job_result", { job: job.job, ...verdict, ...(progress && { progress }) });
    };

    const following = controllerExecution.provide({
      actors: {
        cycle: fromPromise(({ input: plan, signal }) => steering.follow(plan, signal)),
      },
      actions: {
        halt,
        drive: (_, command) => wheels.drive(command),
        sendFeedback: (_, verdict) => sendFeedback(verdict),
      },
      delays: {
        nextCycle: () => steering.pace.untilNext(),
        commandExpiry: () => 1000 * wheels.validFor,
      },
    });
    const recovering = recoveryExecution.provide({
      actors: {
        behave: fromPromise(({ input: behavior, signal }) => steering.recover(behavior, signal)),
      },
      actions: { halt },
    });
    const machine: Actor<typeof controllerMachine> = yield* runMachine(
      context,
      controllerMachine.provide({
        actors: { controllerExecution: following, recoveryExecution: recovering },
        actions: {
          halt,
          report: (_, params) => report(params),
          setOff: () => steering.setOff(),
        },
      }),
      settings,
    );
    const takeUpParameters = (): void => {
      if (settings === context.config.server) return;
      settings = context.config.server;
      machine.send({ type: "configure", settings });
      steering.prepare();
    };
    const start = (job: MotionJob): void => {
      takeUpParameters();
      machine.send({ type: "job", job });
    };

    receiveMaps(context, (map) => {
      steering.takeMap(map);
      machine.send({ type: "mapLoaded" });
    });
    bus.listen("controller", {
      pose(message) {
        robot.update(message);
        takeUpParameters();
      },
      cloud: (message) => steering.takeCloud(message),
      exe_path: (job) => start({ action: "exe_path", ...job }),
      recovery: (job) => start({ action: "recovery", ...job }),
      end_job: (request) => machine.send({ type: "endJob", ...request }),
      incident: ({ message }) => machine.send({ type: "incident", message }),
      ping: () => steering.ping(() => bus.publish("pong", {})),
      wanted_jobs: ({ jobs }) => leases.renew(jobs),
    });
    yield* repeat(clock, HEARTBEAT_PERIOD, () => {
      for (const job of leases.tick(openJobs())) {
        context.log("warning", "The navigator is silent; stopping the robot.");
        machine.send({ type: "endJob", job, how: "cancel" });
      }
    });
    yield* sendHeartbeats(context, machine, () => ({
      ready: !machine.getSnapshot().matches("NO_MAP"),
      jobs: openJobs(),
      lastPluginCall: steering.lastPluginCall,
      clouds: steering.cloudAges,
    }));
    yield* onClose(() => {
      for (const job of openJobs()) machine.send({ type: "endJob", job, how: "stop" });
      halt(); // Also when the machine itself has crashed.
    });
  });
