import * as Effect from "effect/Effect";
import { writeMesh } from "../../core/formats/write-mesh.js";
import { toCloud } from "../../core/geometry/cloud.js";
import { loadMap } from "../../core/loading/load.js";
import type { LoadProgress, MapSettings } from "../../core/loading/settings.js";
import { saveMap, type Derived } from "../../core/loading/working-file.js";
import type { MeshData } from "../../core/mesh/mesh-data.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { LiveMap, type Marks } from "../../core/obstacles/live-map.js";
import type { CheckOrder } from "../../protocol/checks.js";
import type { Message } from "../../protocol/topics.js";
import { answerWith, giveWay, tell } from "../runtime/worker.js";
import { answerCheck } from "./checks.js";
import { obstacleFinder, outlineOf, type ShownLayer, type ShownMap } from "./outline.js";

export type Question =
  /** What of `known` still holds is not derived again. */
  | {
      readonly type: "load";
      readonly settings: MapSettings;
      readonly known?: Derived | undefined;
      readonly given?: MeshData | undefined;
    }
  | { readonly type: "write"; readonly file: string; readonly mesh: MeshData }
  | { readonly type: "save"; readonly settings: MapSettings; readonly derived: Derived }
  | { readonly type: "outline"; readonly map: ShownMap }
  | { readonly type: "obstacles"; readonly layers: readonly ShownLayer[] }
  /** Those below need this first. */
  | { readonly type: "watch"; readonly settings: MapSettings; readonly map: NavigationMap }
  | { readonly type: "cloud"; readonly cloud: Message<"cloud">; readonly now: number }
  | { readonly type: "expire"; readonly now: number }
  | { readonly type: "marks" }
  | { readonly type: "remember"; readonly marks: Marks; readonly now: number }
  | { readonly type: "check"; readonly order: CheckOrder; readonly costLimit: number };

/** The answer to `cloud`, `expire` and `remember`. */
export interface Change {
  readonly vertices: Uint32Array;
  readonly hasObstacles: boolean;
}

let live: LiveMap;
const newObstacles = obstacleFinder();

const changeAt = (vertices: Uint32Array): Change => ({ vertices, hasObstacles: live.hasObstacles });

giveWay();
answerWith((question: Question): unknown => {
  switch (question.type) {
    case "load":
      return Effect.runPromise(
        loadMap(question.settings, tell<LoadProgress>, question.known, question.given),
      );
    case "save":
      return saveMap(question.settings, question.derived);
    case "write":
      return writeMesh(question.file, question.mesh);
    case "outline":
      return outlineOf(question.map);
    case "obstacles":
      return newObstacles(question.layers);
    case "watch":
      return void (live = new LiveMap(question.map, question.settings));
    case "cloud":
      return changeAt(live.see(question.cloud.topic, toCloud(question.cloud), question.now));
    case "expire":
      return changeAt(live.expire(question.now));
    case "marks":
      return live.marks;
    case "remember":
      return changeAt(live.remember(question.marks, question.now));
    case "check":
      return answerCheck(live.map, question.order, question.costLimit);
  }
});
