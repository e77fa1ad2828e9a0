// The maps of a recording, in the form in which a server offers its own.
import { outlineOf, type Outlined } from "../../actors/map/outline.js";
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
      const layers = [...new Set([...map.layers, map.defaultLayer])].map((live) => ({
        name: live.name,
        live,
        bare: live,
      }));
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
