import { isDeepStrictEqual } from "node:util";
import * as Effect from "effect/Effect";
import { formatPoint, polylineLength, type Vec3 } from "../../core/geometry/vec3.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { WORLD_GOAL } from "../../core/simulation/world.js";
import type { ServerEvent } from "../../protocol/events.js";
import { isStandstill, type RobotPose } from "../../protocol/geometry.js";
import { ExePathOutcome, MoveBaseOutcome, verdictOf } from "../../protocol/outcomes.js";
import type { Verdict } from "../../protocol/outcomes.js";
import type { Feedback, ResultOf } from "../../protocol/requests.js";
import { runSimulation, type Simulation } from "../simulation.js";
import { MAP_FLAGS, toWaypoint, type Place } from "./arguments.js";
import { configFrom, exitStatusOf, plannerFrom, type Command } from "./command.js";
import { describeVerdict, type Output } from "./output.js";
import { Album, pictureFrom } from "./picture.js";
import { describeProgress, PIPED_PROGRESS_PERIOD } from "./progress.js";
import { RECORD_FLAGS, recorderFrom } from "./record.js";

const ORIGIN: Place = { position: [0, 0, 0], yaw: undefined };
/** Simulated seconds after which a drive that has not ended is cancelled. */
const LONGEST_DRIVE = 4 * 3600;

/** What the server's events say of the drive. */
class Journal {
  /** The robot's true position in each control cycle. */
  readonly trajectory: Vec3[] = [];
  /** The last that the controller was given. */
  path: Vec3[] = [];
  map: NavigationMap | undefined;
  position: Vec3 | undefined;
  private truth: RobotPose | undefined;
  isMoving = false;
  hasEnded = false;
  incident: ServerEvent<"incident"> | undefined;

  constructor(private readonly output: Output) {}

  readonly observe = (event: ServerEvent): void => {
    if (event.topic === "truth") {
      // No pose tells that a robot has stopped whose localisation is lost.
      if (isDeepStrictEqual(event.pose, this.truth)) this.isMoving = false;
      [this.truth, this.position] = [event.pose, event.pose.position];
    }
    if (event.topic === "pose") this.isMoving = !isStandstill(event);
    if (event.topic === "goal") this.hasEnded = event.phase === "ended";
    if (event.topic === "incident") this.incident ??= event;
    if (event.topic === "path") this.path = event.path.map(({ position }) => position);
    if (event.topic === "path" && event.seq === 1 && !this.output.json) {
      this.output.print({}, `Planned a path of ${polylineLength(this.path).toFixed(1)} m.`);
    }
  };
}

async function driveTo(
  { client, clock, advance }: Simulation,
  journal: Journal,
  goal: Parameters<Simulation["client"]["moveBase"]>[0],
  period: number,
  output: Output,
): Promise<ResultOf<"move_base">> {
  let feedback: Feedback | undefined;
  // Signs of life go by the real clock, which is far behind.
  const ending = client.moveBase(
    { ...goal, client_timeout: 0 },
    { onFeedback: (newest) => (feedback = newest) },
  );
  ending.catch(() => {}); // Awaited below, unless the system fails first.
  await advance(0);
  journal.hasEnded ||= (await client.status()).goal === null; // It may have been refused.
  journal.trajectory.push(journal.position!);

  const progressPeriod = process.stdout.isTTY ? 0.5 : PIPED_PROGRESS_PERIOD;
  let nextProgress = 0;
  // It goes on until the robot stands, since a robot that is still braking can still fall.
  while (!journal.hasEnded || journal.isMoving) {
    if (clock.now() > LONGEST_DRIVE && !journal.hasEnded) await client.cancel();
    await clock.advance(period);
    journal.trajectory.push(journal.position!);
    if (!feedback || clock.now() < nextProgress) continue;
    output.progress(describeProgress(clock.now(), feedback));
    nextProgress += progressPeriod;
  }
  return ending;
}

function judge(result: Verdict, { incident }: Journal, seconds: number): Verdict {
  if (incident) return { outcome: ExePathOutcome.COLLISION, message: incident.message };
  if (seconds <= LONGEST_DRIVE) return result;
  const message = `The drive had not ended after ${LONGEST_DRIVE} simulated seconds.`;
  return { outcome: MoveBaseOutcome.FAILURE, message };
}

export const drive: Command = {
  summary: "Drive the simulated robot to a goal, faster than real time",
  example: "meshpilot drive --map garage.ply --from 0,0,0 --to 20,0,18",
  flags: ["from", "to", "planner", "controller", "picture", "graph", ...RECORD_FLAGS, ...MAP_FLAGS],
  run: (args, output) =>
    Effect.gen(function* () {
      const picture = pictureFrom(args);
      const config = yield* configFrom(args, output);
      const isDemo = config.map.file === undefined;
      const from = isDemo ? (args.place("from") ?? ORIGIN) : args.requiredPlace("from");
      const to = isDemo
        ? (args.place("to") ?? { position: WORLD_GOAL, yaw: undefined })
        : args.requiredPlace("to");
      if (!output.json) {
        const ends = `from ${formatPoint(from.position)} to ${formatPoint(to.position)}`;
        output.print({}, `Driving ${ends} on ${config.map.file ?? "the built-in world"}.`);
      }

      const journal = new Journal(output);
      const goal = {
        target_pose: toWaypoint(to),
        planner: plannerFrom(args, config),
        controller: args.text("controller"),
      };
      const period = 1 / config.server.controller_frequency;
      const { verdict, result, seconds } = yield* Effect.gen(function* () {
        const simulation = yield* runSimulation({
          config,
          start: { position: from.position, heading: from.yaw ?? 0 },
          log: (level, message) => level === "warning" && output.warn(message),
          observe: journal.observe,
          openTap: recorderFrom(args),
          onLoadProgress: output.loading,
          onMap: (map) => (journal.map = map),
        });
        const driving = Effect.promise(() => driveTo(simulation, journal, goal, period, output));
        const ended = yield* Effect.raceFirst(driving, simulation.system.failure);
        const now = simulation.clock.now();
        return { verdict: judge(ended, journal, now), result: ended, seconds: now };
      }).pipe(
        Effect.catchIf(
          (error) => error._tag === "StartOffMap",
          (error) => Effect.succeed({ verdict: verdictOf(error), result: undefined, seconds: 0 }),
        ),
      );

      const { path, trajectory, incident } = journal;
      const driven = `Drove ${polylineLength(trajectory).toFixed(1)} m in ${seconds.toFixed(1)} simulated seconds.`;
      output.result(
        verdict,
        {
          sim_seconds: seconds,
          final_pose: result?.final_pose ?? null,
          dist_to_goal: result?.dist_to_goal ?? null,
          angle_to_goal: result?.angle_to_goal ?? null,
          incident: incident?.kind ?? null,
          trajectory,
        },
        seconds > 0 ? `${describeVerdict(verdict)} ${driven}` : describeVerdict(verdict),
      );
      if (picture && journal.map) {
        const album = new Album(config, goal.planner);
        const message = seconds > 0 ? `${verdict.message} ${driven}` : verdict.message;
        const trip = { start: from.position, goal: to.position, path, trajectory };
        album.add(trip, { ...verdict, message });
        yield* album.save(picture, journal.map);
      }
      return exitStatusOf(verdict.outcome);
    }),
};
