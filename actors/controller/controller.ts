import * as Effect from "effect/Effect";
import { fromPromise, type Actor } from "xstate";
import type { NavigationMap } from "../../core/navigation-map.js";
import { controllerExecution } from "../../machines/controller-execution.js";
import { controllerMachine, type MotionJob, type Report } from "../../machines/controller.js";
import { recoveryExecution } from "../../machines/recovery-execution.js";
import { outcomeName, type Verdict } from "../../protocol/outcomes.js";
import { HEARTBEAT_PERIOD } from "../../protocol/topics.js";
import { onClose, repeat, runMachine, sendHeartbeats } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import { metronome } from "../runtime/clock.js";
import { LatestPose } from "../runtime/latest-pose.js";
import { Leases } from "../runtime/leases.js";
import { receiveMaps } from "../runtime/map-sharing.js";
import { Drive } from "./drive.js";
import { recover } from "./recover.js";
import { Wheels } from "./wheels.js";

export const runController = (context: ActorContext): Running =>
  Effect.gen(function* () {
    const { config, clock, bus } = context;
    const robot = new LatestPose(context);
    const wheels = new Wheels(context, robot);
    const leases = new Leases();
    let map: NavigationMap | undefined;
    let drive: Drive | undefined;
    let untilNextCycle: () => number;
    let lastPluginCall: number | undefined;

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
        ...drive!.progress(job, pose),
        current_pose: pose ?? null,
        last_cmd_vel: wheels.lastCommand,
      };
      bus.publish("feedback", { job: job.job, feedback });
    };

    const report = ({ job, verdict }: Report): void => {
      const progress = job.action === "exe_path" && drive?.progress(job, robot.fresh?.pose);
      bus.publish("job_result", { job: job.job, ...verdict, ...(progress && { progress }) });
    };

    const following = controllerExecution.provide({
      actors: {
        cycle: fromPromise(async ({ input: plan }) => {
          lastPluginCall = clock.now();
          return drive!.cycle(plan, robot.fresh, wheels.lastCommand, lastPluginCall);
        }),
      },
      actions: {
        halt,
        drive: (_, command) => wheels.drive(command),
        sendFeedback: (_, verdict) => sendFeedback(verdict),
      },
      delays: { nextCycle: () => untilNextCycle() },
    });
    const recovering = recoveryExecution.provide({
      actors: {
        behave: fromPromise(({ input: behavior, signal }) => {
          lastPluginCall = clock.now();
          return recover(context, { map: map!, robot, wheels }, behavior, signal);
        }),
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
          setOff() {
            drive = new Drive(map!, config);
            untilNextCycle = metronome(clock, 1 / config.server.controller_frequency);
          },
        },
      }),
      config.server,
    );

    receiveMaps(context, (received) => {
      map = received;
      machine.send({ type: "mapLoaded" });
    });
    bus.listen("controller", {
      pose: (message) => robot.update(message),
      exe_path: (job) => machine.send({ type: "job", job: { action: "exe_path", ...job } }),
      recovery: (job) => machine.send({ type: "job", job: { action: "recovery", ...job } }),
      end_job: (request) => machine.send({ type: "endJob", ...request }),
      incident: ({ message }) => machine.send({ type: "incident", message }),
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
      lastPluginCall,
    }));
    yield* onClose(() => {
      for (const job of openJobs()) machine.send({ type: "endJob", job, how: "stop" });
      halt(); // Also when the machine itself has crashed.
    });
  });
