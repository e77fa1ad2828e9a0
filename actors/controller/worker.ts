import { importModulesOf } from "../../core/plugins/modules.js";
import { answerWith } from "../runtime/worker.js";
import { Pilot } from "./pilot.js";
import type { Answer, Question } from "./questions.js";

const pilot = new Pilot();

answerWith(async (question: Question): Promise<Answer | undefined> => {
  if (question.type === "step") return pilot.step(question);
  const { controllers, supervisors, avoiders, recoveries } = question.config;
  await importModulesOf([...controllers, ...supervisors, ...avoiders, ...recoveries]);
  pilot.setUp(question);
  return undefined;
});
