// The mapper actor stands between the hardware and the others: from odometry and scans it makes
// their poses and clouds. So when it is lost, slow or dead, the robot has no pose and stops.
import * as Effect from "effect/Effect";
import type { SnapshotFrom } from "xstate";
import { headingOf, unitQuaternion, type Pose } from "../../core/geometry/pose.js";
import { formatNumber, formatPoint } from "../../core/geometry/vec3.js";
import { describeWeakness, type Finding } from "../../core/localisation/localiser.js";
import { Reckoning } from "../../core/localisation/reckoning.js";
import { mapperMachine } from "../../machines/mapper.js";
import { GetPathOutcome, RequestOutcome } from "../../protocol/outcomes.js";
import { HEARTBEAT_PERIOD, type JobResult } from "../../protocol/topics.js";
import { crashOf, onClose, repeat, runMachine, sendHeartbeats } from "../runtime/actor.js";
import type { ActorContext, Running } from "../runtime/actor.js";
import { receiveMaps } from "../runtime/map-sharing.js";
import { MapperThread } from "./mapper-thread.js";
import { Meshing, Surveyed } from "./meshing.js";
import { PoseRequest } from "./pose-request.js";
import { Scans } from "./scans.js";

/** What stays as it is when the actor restarts. */
interface Memory {
  readonly reckoning: Reckoning;
  readonly surveyed: Surveyed;
  /** `given` until a scan has been tried on a user's pose. */
  guess: "none" | "given" | "own";
}

export function mapper(): (context: ActorContext) => Running {
  const memory: Memory = { reckoning: new Reckoning(), surveyed: new Surveyed(), guess: "none" };
  return (context) => runMapper(context, memory);
}

/** Nothing while the pose is given out. */
function whyWithheld(
  { value, context: { why, timeout } }: SnapshotFrom<typeof mapperMachine>,
  topic: string | undefined,
): string | undefined {
  const scan = topic === undefined ? "scan" : `scan on the topic ${JSON.stringify(topic)}`;
  switch (typeof value === "string" ? value : value.RUNNING) {
    case "NO_MAP":
      return "The mapper has no map yet.";
    case "NO_POSE":
      return "The mapper needs a rough pose: set mapper.initial_pose, or send set_pose.";
    case "SEARCHING":
      return `The mapper is waiting for odometry and a ${scan}. ${why ?? ""}`.trim();
    case "SURVEYING":
      return "The mapper has yet to see enough ground for a map.";
    case "LOST":
      return `Localisation is lost. ${why ?? `No ${scan} has been registered within mapper.timeout (${timeout} s).`}`;
    case "TRACKING":
      return undefined;
  }
}

const confirmation = (pose: Pose): JobResult => ({
  outcome: RequestOutcome.SUCCESS,
  message: `The robot is at ${formatPoint(pose.position)}, yaw ${formatNumber(headingOf(pose.orientation))}.`,
  fields: { pose },
});

const runMapper = (context: ActorContext, memory: Memory): Running =>
  Effect.gen(function* () {
    const { clock, bus, log } = context;
    const { reckoning, surveyed } = memory;
    const settings = context.config.mapper!;
    const thread = new MapperThread(clock);
    const meshing = settings.mode === "map" ? new Meshing(context, surveyed, thread) : undefined;
    let isClosed = false;
    yield* Effect.addFinalizer(() =>
      Effect.promise(async () => {
        isClosed = true;
        reckoning.epoch++;
        await Promise.all([thread.close(), meshing?.close()]);
      }),
    );
    const crash = (error: unknown): void => {
      if (!isClosed) context.fail(crashOf(error));
    };

    const setGuess = ({ position, orientation }: Pose): void => {
      reckoning.set({ position, orientation: unitQuaternion(orientation) });
      memory.guess = "given";
    };
    if (memory.guess === "none" && settings.initialPose) setGuess(settings.initialPose);
    // Else a new map takes the odometry's frame.
    else if (memory.guess === "none" && meshing) memory.guess = "own";

    const machine = yield* runMachine(
      context,
      mapperMachine.provide({
        guards: {
          hasGuess: () => memory.guess !== "none",
          isMapServed: () => meshing?.isServed ?? true,
        },
      }),
      settings,
    );
    const isTracking = (): boolean => machine.getSnapshot().matches({ RUNNING: "TRACKING" });
    const why = (): string | undefined => whyWithheld(machine.getSnapshot(), scans.topic);

    const request = new PoseRequest(context, why);
    let weakness: string | undefined;
    const onFinding = (finding: Finding): void => {
      machine.send(
        finding.kind === "fit" ? { type: "fit" } : { type: finding.kind, why: finding.why },
      );
      if (finding.kind === "empty") return;
      memory.guess = "own";
      if (finding.kind !== "fit") {
        return request.finish({ outcome: GetPathOutcome.INVALID_START, message: finding.why });
      }
      meshing?.note(finding.pose.position);
      weakness =
        finding.weak.length > 0
          ? `The scans do not show ${describeWeakness(finding.weak)}; the odometry stands in.`
          : undefined;
      request.finish(confirmation(finding.pose));
    };
    const scans: Scans = new Scans(context, thread, reckoning, {
      trust() {
        const state = machine.getSnapshot();
        if (!state.matches("RUNNING")) return undefined;
        if (memory.guess === "given") return "given";
        return isTracking() || state.matches({ RUNNING: "SURVEYING" }) ? "tracked" : "doubted";
      },
      isTracking,
      onFinding,
    });

    const withhold = (): void => {
      const message = why();
      if (message) bus.publish("pose_withheld", { message });
    };
    let was = { tracking: false, lost: false };
    machine.subscribe((state) => {
      const is = { tracking: isTracking(), lost: state.matches({ RUNNING: "LOST" }) };
      if (was.tracking && !is.tracking) withhold();
      if (is.lost && !was.lost) log("warning", why()!);
      if (is.tracking && !was.tracking) log("info", "The robot is localised.");
      was = is;
    });
    // For actors that start later, and because the reason changes.
    yield* repeat(clock, HEARTBEAT_PERIOD, withhold);

    const prepared = (): void => {
      if (!isClosed) machine.send({ type: "prepared" });
    };
    if (meshing) {
      const setup = {
        settings,
        footprint: context.config.map.robot.radius,
        survey: surveyed.survey,
      };
      thread.ask("map", setup).then(prepared, crash);
    } else {
      receiveMaps(context, ({ mesh, snapDistance }) => {
        thread.ask("localise", { settings, mesh, snapDistance }).then(prepared, crash);
      });
    }
    bus.listen("mapper", {
      odometry(state) {
        if (reckoning.add(state) && memory.guess !== "none") {
          log("warning", "The odometry has jumped; the robot is taken to be where it was.");
          machine.send({ type: "guess" });
        }
        if (isTracking()) bus.publish("pose", { ...state, pose: reckoning.inMap(state.pose) });
      },
      scan: (scan) => void scans.take(scan).catch(crash),
      set_pose({ job, pose }) {
        request.begin(job);
        setGuess(pose);
        machine.send({ type: "guess" });
      },
      end_job: ({ job, how }) => request.end(job, how),
      mesh_request({ survey }) {
        meshing?.answer(survey).catch(crash);
        if (meshing?.isServed === false) machine.send({ type: "meshMissing" });
      },
    });
    yield* onClose(() => request.close());
    yield* sendHeartbeats(context, machine, () => ({
      ready: !machine.getSnapshot().matches("NO_MAP"),
      jobs: request.jobs,
      warnings: [why() ?? weakness ?? []].flat(),
      dropped: scans.dropped,
    }));
  });
