import { setImmediate as nextTurn } from "node:timers/promises";
import { answerWith, giveWay, tell } from "../runtime/worker.js";
import type { Question } from "./planner-thread.js";
import { preparePlanning, type Planning } from "./planning.js";

let planning: Planning;

/** Between any two steps, a waiting question is answered first. */
async function prepareBetweenPlans(current: Planning): Promise<void> {
  do await nextTurn();
  while (planning === current && !current.preparation.next().done);
  if (planning === current) tell("prepared");
}

giveWay();
answerWith(async (question: Question) => {
  if (question.type === "plan") {
    const { planner, query, cancelFlag } = question;
    return planning.plan(planner, query, () => Atomics.load(cancelFlag, 0) !== 0);
  }
  if (question.type === "costs")
    return question.changes.forEach((vertices) => planning.costsChanged(vertices));
  planning = await preparePlanning(question.map, question.planners);
  if (question.prepares) void prepareBetweenPlans(planning);
  return undefined;
});
