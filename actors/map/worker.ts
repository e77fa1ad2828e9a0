import * as Effect from "effect/Effect";
import { loadMap, type MapSettings } from "../../core/navigation-map.js";
import { answerWith } from "../runtime/worker.js";

answerWith((settings: MapSettings) => Effect.runPromise(loadMap(settings)));
