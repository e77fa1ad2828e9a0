import { answerWith } from "../runtime/worker.js";
import type { Question } from "./planner-thread.js";
import { preparePlanning, type Planning } from "./planning.js";

let planning: Planning;

answerWith((question: Question) => {
  if (question.type === "plan") {
    const { planner, query, cancelFlag } = question;
    return planning(planner, query, () => Atomics.load(cancelFlag, 0) !== 0);
  }
  planning = preparePlanning(question.map, question.planners);
  return undefined;
});
