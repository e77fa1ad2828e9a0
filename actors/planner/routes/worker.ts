// Loads one graph, and then searches it.
import { setImmediate as nextTurn } from "node:timers/promises";
import * as Result from "effect/Result";
import { layNodes } from "../../../core/routing/lay-nodes.js";
import { loadRouter } from "../../../core/routing/load.js";
import { Router } from "../../../core/routing/router.js";
import { verdictOf } from "../../../protocol/outcomes.js";
import { answerWith, giveWay } from "../../runtime/worker.js";
import type { Loaded, Question, Searched, Setup } from "./graph-thread.js";

let router: Router;

/** Between any two steps, a waiting question is answered first. */
async function prepareBetweenSearches(): Promise<void> {
  do await nextTurn();
  while (!router.preparation.next().done);
}

function load({ source, settings, map, prepares }: Setup): Loaded {
  let loaded: Loaded;
  if (typeof source === "string") {
    const result = loadRouter(source, settings, map);
    if (Result.isFailure(result)) throw result.failure;
    ({ router, ...loaded } = result.success);
  } else {
    loaded = { ...layNodes(source.graph, map), adjustments: source.adjustments };
    router = new Router(loaded.graph, loaded.adjustments, settings, map);
  }
  if (prepares) void prepareBetweenSearches();
  return loaded;
}

giveWay();
answerWith((question: Question): Loaded | Searched | void => {
  if (question.type === "setup") return load(question);
  if (question.type === "record") return router.record(question.edge, question.metadata);
  const answer = router.answer(question.request, () => Atomics.load(question.cancelFlag, 0) !== 0);
  return Result.isSuccess(answer) ? answer.success : verdictOf(answer.failure);
});
