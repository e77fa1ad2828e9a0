import { isDeepStrictEqual } from "node:util";
import * as Effect from "effect/Effect";
import { fromPromise } from "xstate";
import type { NavigationMap } from "../../core/navigation-map.js";
import { plannerMachine } from "../../machines/loader.js";
import { plannerExecution } from "../../machines/planner-execution.js";
import { GetPathOutcome, isKnownError } from "../../protocol/outcomes.js";
import { HEARTBEAT_PERIOD, type Message } from "../../protocol/topics.js";
import { crashOf, createMachine, onClose, repeat, runMachine } from "../runtime/actor.js";
import { sendHeartbeats, type ActorContext, type Running } from "../runtime/actor.js";
import { SimulatedClock } from "../runtime/clock.js";
import { LatestPose } from "../runtime/latest-pose.js";
import { Leases } from "../runtime/leases.js";
import { receiveMaps } from "../runtime/map-sharing.js";
import { PlannerThread } from "./planner-thread.js";
import { showGraph } from "./routes/show-graph.js";
import { RouteServer, type OpenJob } from "./routes/route-server.js";
import { WaitMeter } from "./wait-meter.js";

export const runPlanner = (context: ActorContext): Running =>
  Effect.gen(function* () {
    const { clock, bus } = context;
    const thread = yield* Effect.acquireRelease(
      Effect.sync(() => new PlannerThread()),
      (opened) => Effect.promise(() => opened.close()),
    );
    const robot = new LatestPose(context);
    // Paths differ a little once the planners are prepared, and a simulated run must repeat exactly.
    const prepares = !(clock instanceof SimulatedClock);
    const leases = new Leases();
    const executions = new Map<string, OpenJob>();
    const routes = new RouteServer(context, robot, executions);
    yield* Effect.addFinalizer(() => Effect.promise(() => routes.close()));
    let map: NavigationMap | undefined;
    let lastPluginCall: number | undefined;

    let planners = context.config.planners;
    const loadPlanners = (): Promise<void> => {
      planners = context.config.planners;
      return clock.inTurn(() => thread.load(map!, planners, prepares));
    };
    const useMap = (): Promise<void> => loadPlanners().then(() => routes.useMap(map!));
    const crash = (error: unknown): void => context.fail(crashOf(error));

    const machine = yield* runMachine(
      context,
      plannerMachine.provide({
        actors: {
          load: fromPromise(() => useMap()),
        },
        actions: {
          fail: (_, { error }) => context.fail(isKnownError(error) ? error : crashOf(error)),
        },
      }),
    );
    const isReady = (): boolean => machine.getSnapshot().matches("READY");

    const execute = ({
      job,
      planner,
      journey,
      start: given,
      goal,
      tolerance,
      withField,
      fieldSpacing,
    }: Message<"get_path">): void => {
      if (!isReady()) {
        const outcome = GetPathOutcome.NOT_INITIALIZED;
        return bus.publish("job_result", { job, outcome, message: "The planner has no map yet." });
      }
      if (!isDeepStrictEqual(planners, context.config.planners)) loadPlanners().catch(crash);
      const interruption = new AbortController();
      const waiting = new WaitMeter(clock);
      let start = given;
      const logic = plannerExecution.provide({
        guards: {
          knowsStart: () => given !== null || robot.fresh !== undefined,
          hasWaited: () => waiting.seconds > 0.01,
        },
        delays: { timeWaited: () => 1000 * waiting.take() },
        actions: { hurry: () => interruption.abort() },
        actors: {
          attempt: fromPromise(({ signal }) => {
            // A retry starts from where the robot is now, or was last known to be.
            start = given ?? robot.fresh?.pose.position ?? start;
            lastPluginCall = clock.now();
            signal.addEventListener("abort", () => interruption.abort());
            const query = { start: start!, goal, tolerance, withField, fieldSpacing };
            const order = { planner, journey, start: given };
            return routes.plan(order, query, interruption.signal, (meshPlanner, leg) =>
              clock.inTurn(() => {
                waiting.start();
                return thread.plan(meshPlanner, leg, interruption.signal, () => waiting.stop());
              }),
            );
          }),
        },
      });
      const execution = createMachine(context, logic, context.config.server);
      executions.set(job, execution);
      execution.subscribe({
        complete() {
          executions.delete(job);
          bus.publish("job_result", { job, ...execution.getSnapshot().output! });
        },
        error() {},
      });
      execution.start().send({ type: "start" });
    };

    receiveMaps(
      context,
      (received) => {
        map = received;
        // It stays ready: plans wait their turn behind the new map.
        if (isReady()) useMap().catch(crash);
        else machine.send({ type: "load" });
      },
      (vertices) => void clock.inTurn(() => thread.costsChanged(vertices)).catch(crash),
    );
    bus.listen("planner", {
      get_path: execute,
      route_job: (message) => routes.take(message),
      end_job: ({ job, how }) => executions.get(job)?.send({ type: how }),
      wanted_jobs: ({ jobs }) => leases.renew(jobs),
      pose(message) {
        robot.update(message);
        for (const execution of executions.values()) execution.send({ type: "pose" });
      },
    });
    yield* repeat(clock, HEARTBEAT_PERIOD, () => {
      for (const job of leases.tick([...executions.keys()])) {
        executions.get(job)?.send({ type: "cancel" });
      }
    });
    yield* showGraph(context, routes.graphs);
    yield* sendHeartbeats(context, machine, () => ({
      ready: isReady(),
      prepared: isReady() && thread.isPrepared,
      jobs: [...executions.keys()],
      lastPluginCall,
    }));
    yield* onClose(() => executions.forEach((execution) => execution.send({ type: "stop" })));
  });
