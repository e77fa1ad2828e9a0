import type { Cloud } from "../../core/geometry/cloud.js";
import type { Answer, Question } from "./questions.js";

export type Ask = (question: Question) => Promise<Answer | undefined>;

/** Is shown all that the control cycles go by, to record it. */
export interface ControlTap {
  /** Before any question has it. */
  cloud(topic: string, cloud: Cloud): void;
  /** Called for each new worker, whose questions then go through the function that is returned. */
  worker(ask: Ask): Ask;
}
