// A control cycle's senses and answer, to and from the form in which they are recorded.
import type { Answer, Senses } from "../../actors/controller/questions.js";
import { THREAD_ENDED } from "../../actors/runtime/worker.js";
import { ExePathOutcome, messageOf } from "../../protocol/outcomes.js";
import type { Recorded } from "./format.js";

type RecordedSenses = Recorded<"/controller/input">["senses"];
export type CycleOutput = Omit<Recorded<"/controller/output">, "execution" | "step">;

export function sensesToRecord(senses: Senses | undefined): RecordedSenses {
  if (!senses) return null;
  const { now, robot, lastCommand, sensors } = senses;
  return {
    now,
    ...robot,
    last_command: lastCommand,
    sensors: sensors.map(({ topic, age }) => ({ topic, age: age === Infinity ? null : age })),
  };
}

export function sensesOf(recorded: RecordedSenses): Senses | undefined {
  if (!recorded) return undefined;
  const { now, pose, velocity, last_command, sensors } = recorded;
  return {
    now,
    robot: { pose, velocity },
    lastCommand: last_command,
    sensors: sensors.map(({ topic, age }) => ({ topic, age: age ?? Infinity })),
  };
}

export const UNANSWERED: CycleOutput = {
  kind: "unanswered",
  outcome: ExePathOutcome.PAT_EXCEEDED,
  message: "The controller does not answer.",
  command: null,
};

export function outputOf(answer: Answer | undefined): CycleOutput {
  if (!answer) return UNANSWERED;
  const { kind, outcome, message, command = null } = answer;
  return { kind, outcome, message, command };
}

export function outputOfError(error: unknown): CycleOutput {
  const message = messageOf(error);
  if (message === THREAD_ENDED) return UNANSWERED;
  return { kind: "error", outcome: ExePathOutcome.INTERNAL_ERROR, message, command: null };
}
