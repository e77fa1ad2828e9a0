// The maps of a recording, in the form in which a server offers its own.
import { outlineOf, type Outlined, type ShownLayer } from "../../actors/map/outline.js";
import { obstacleLayer } from "../../core/layers/obstacle.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { costLimitOf } from "../../core/planning/planners.js";
import { routePlanner } from "../../core/routing/route-planner.js";
import { messageOf } from "../../protocol/outcomes.js";
import type { MapOutline } from "../../protocol/scene.js";
import type { Recorded } from "../recording/format.js";
import type { Recording } from "../recording/recording.js";

type Setup = Recorded<"/setup">;

export interface TimedSetup {
  readonly time: number;
  readonly setup: Setup;
}

/** How many maps' arrays are held. The others are restored again when a page goes back to them. */
const KEPT = 3;

/** A map that is only named is loaded with the parameters, and so differs with them. */
const keyOf = ({ map, number }: Setup): string => map!.attachment ?? `setup-${number}`;

/** Without loading the parameters, which would need the plugin modules that they name. */
function costLimitIn(parameters: ReadonlyMap<string, unknown>): number {
  const names = parameters.get("planners");
  const planners = (Array.isArray(names) ? names : []).map((name: string) => {
    const limit = parameters.get(`${name}.cost_limit`);
    const params = typeof limit === "number" ? { cost_limit: limit } : {};
    return { name, type: String(parameters.get(`${name}.type`)), params };
  });
  return costLimitOf(planners.filter(({ type }) => type !== routePlanner.type));
}

/** All but the default layer are stored with the obstacles of that moment, which must not stay for good. */
function layersIn(map: NavigationMap, parameters: ReadonlyMap<string, unknown>): ShownLayer[] {
  const ofObstacles = new Set<string>();
  return [...new Set([...map.layers, map.defaultLayer])].map((live) => {
    const { name, inputs } = live;
    // The one that `mark_obstacles` implies has no parameters.
    const type = parameters.get(`mesh_map.${name}.type`) ?? obstacleLayer.type;
    const hasOnlyObstacles =
      inputs.length > 0
        ? inputs.every((input) => ofObstacles.has(input))
        : type === obstacleLayer.type;
    if (hasOnlyObstacles) ofObstacles.add(name);
    return { name, live, bare: hasOnlyObstacles ? undefined : live };
  });
}

export class RecordedMaps {
  private readonly outlines = new Map<string, Promise<Outlined["outline"] | undefined>>();
  /** By an array's id, a setup whose map has it. */
  private readonly owners = new Map<string, Setup>();
  private held: Outlined["arrays"][] = [];

  constructor(
    private readonly recording: Recording,
    private readonly movedTo: string | undefined,
    private readonly warn: (message: string) => void,
  ) {}

  /** For a setup with a map. Undefined, with a warning, if it cannot be had: the states are still worth seeing. */
  async outlineOf(setup: Setup): Promise<MapOutline | undefined> {
    const key = keyOf(setup);
    if (!this.outlines.has(key)) this.outlines.set(key, this.restore(setup));
    const outline = await this.outlines.get(key);
    // Obstacles fit any map of the same mesh, so a change of the layers does not hide them.
    const map_id = setup.map!.fingerprint;
    return (
      outline && { ...outline, map_id, cost_limit: costLimitIn(this.recording.parametersOf(setup)) }
    );
  }

  async array(id: string): Promise<Uint8Array | undefined> {
    const find = (): Uint8Array | undefined => this.held.find((arrays) => arrays.has(id))?.get(id);
    const owner = this.owners.get(id);
    if (owner && !find()) await this.restore(owner);
    return find();
  }

  private async restore(setup: Setup): Promise<Outlined["outline"] | undefined> {
    const { recording } = this;
    try {
      const map = await recording.mapOf(setup.map!, () =>
        recording.configOf(setup, { map: this.movedTo }),
      );
      const layers = layersIn(map, recording.parametersOf(setup));
      const { outline, arrays } = outlineOf({ map, layers });
      for (const id of arrays.keys()) this.owners.set(id, setup);
      this.held = [arrays, ...this.held].slice(0, KEPT);
      return outline;
    } catch (error) {
      this.warn(`${messageOf(error)} It is shown without its map.`);
      return undefined;
    }
  }
}
