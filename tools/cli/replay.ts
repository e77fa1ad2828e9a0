import * as Effect from "effect/Effect";
import { crashOf } from "../../actors/runtime/actor.js";
import { formatPoint } from "../../core/geometry/vec3.js";
import { isKnownError, outcomeName } from "../../protocol/outcomes.js";
import type { CycleOutput } from "../recording/cycles.js";
import type { Comparison, Difference, Findings } from "../recording/replay.js";
import { ExitStatus, type Command } from "./command.js";
import { describeRows } from "./output.js";

/** A simulated clock starts at 0, and the real one is past this. */
const FIRST_REAL_STAMP = 1e9;

function describeOutput({ kind, outcome, message, command }: CycleOutput): string {
  const verdict = `${outcomeName(outcome)} (${outcome}): ${message}`;
  if (!command) return kind === "arrived" ? message : verdict;
  const [forward, left] = command.linear;
  const sideways = left === 0 ? "" : `, ${left.toFixed(4)} m/s to the left`;
  const speeds = `${forward.toFixed(4)} m/s${sideways}, ${command.angular[2].toFixed(4)} rad/s`;
  return outcome === 0 ? speeds : `${speeds}; ${verdict}`;
}

function describeDifference(difference: Difference): string[] {
  const { stamp, seconds, position, goal, linear, angular } = difference;
  const date = stamp > FIRST_REAL_STAMP ? ` (${new Date(1000 * stamp).toISOString()})` : "";
  const place = position ? `at ${formatPoint(position)}` : "at an unknown place";
  const purpose = goal.position ? `on the way to ${formatPoint(goal.position)}` : "in a recovery";
  return [
    `${seconds.toFixed(2)} s into the file${date}, ${place}`,
    `${purpose}${goal.id === null ? "" : `, goal ${JSON.stringify(goal.id)}`}`,
    `recorded: ${describeOutput(difference.recorded)}`,
    `now:      ${describeOutput(difference.replayed)}`,
    `apart by  ${linear.toPrecision(3)} m/s and ${angular.toPrecision(3)} rad/s`,
  ];
}

function describeComparison({ cycles, different, first, largest }: Comparison): string {
  if (!first || !largest) return `All ${cycles} control cycles give the recorded commands.`;
  return `${different} of ${cycles} control cycles differ.\n${describeRows([
    ["First", describeDifference(first)],
    ["Largest", describeDifference(largest)],
  ])}`;
}

function describeFindings({ exact, joined }: Findings): string {
  const parts = exact.cycles > 0 ? [describeComparison(exact)] : [];
  if (joined.cycles > 0) {
    const caveat =
      "Where the recording lacks the start of a drive, the controller lacks its memory, and may differ for that alone:";
    parts.push(`${caveat}\n${describeComparison(joined)}`);
  }
  return parts.join("\n\n") || "The recording holds no control cycle, so nothing was compared.";
}

export const replay: Command = {
  summary: "Feed a recording to the controller again, and show where its commands differ",
  example: "meshpilot replay run.mcap --set mesh_controller.max_lin_velocity=0.5",
  operands: ["FILE"],
  flags: ["config", "set", "controller", "map"],
  run: (args, output) =>
    Effect.gen(function* () {
      const { config, set, map } = args.configSources();
      const warn = (message: string): void => output.warn(message);
      const options = { config, set, map, controller: args.text("controller"), warn };
      const findings = yield* Effect.tryPromise({
        try: async () =>
          (await import("../recording/replay.js")).replayFile(args.operands[0]!, options),
        catch: (error) => (isKnownError(error) ? error : crashOf(error)),
      });
      const { exact, joined, isChanged, isWhole } = findings;
      const same = exact.different + (isChanged ? joined.different : 0) === 0;
      const fields = Object.assign({ same, cut: !isWhole }, exact, { joined });
      output.print(fields, describeFindings(findings));
      return same ? ExitStatus.success : ExitStatus.jobFailed;
    }),
};
