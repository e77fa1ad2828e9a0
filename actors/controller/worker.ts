import { answerWith } from "../runtime/worker.js";
import { Pilot } from "./pilot.js";
import type { Answer, Question } from "./questions.js";

const pilot = new Pilot();

answerWith((question: Question): Answer | undefined => {
  if (question.type === "step") return pilot.step(question);
  pilot.setUp(question);
  return undefined;
});
