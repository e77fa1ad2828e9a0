import * as Effect from "effect/Effect";
import { loadMap } from "../../core/loading/load.js";
import type { LoadProgress, MapSettings } from "../../core/loading/settings.js";
import { saveMap, type Derived } from "../../core/loading/working-file.js";
import { answerWith, tell } from "../runtime/worker.js";

/** With `derived` it is asked to save, and answers with the file; else to load. */
export interface Question {
  readonly settings: MapSettings;
  readonly derived?: Derived;
}

answerWith(({ settings, derived }: Question): Promise<unknown> =>
  derived ? saveMap(settings, derived) : Effect.runPromise(loadMap(settings, tell<LoadProgress>)),
);
