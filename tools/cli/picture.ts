// The flag --picture, of `plan` and `drive`.
import { statSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import type * as Effect from "effect/Effect";
import type { Config } from "../../config/load.js";
import { writeAtomically } from "../../core/formats/output.js";
import type { MapError } from "../../core/map-error.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { outcomeName, succeeded, type Verdict } from "../../protocol/outcomes.js";
import type { Scene, Trip } from "../picture/picture.js";
import { UsageError, type Arguments } from "./arguments.js";
import { onFile } from "./command.js";

/** More would only hide the map. */
const MAX_TRIPS = 200;

/** Checked before the work begins, which may be long. */
export function pictureFrom(args: Arguments): string | undefined {
  const file = args.text("picture");
  if (file === undefined) return undefined;
  const refuse = (problem: string): never => {
    throw new UsageError({
      message: `Cannot save a picture as ${JSON.stringify(file)}: ${problem}.`,
    });
  };
  if (!/\.png$/i.test(file)) refuse("its name must end in .png");
  try {
    if (statSync(dirname(file)).isDirectory()) return file;
  } catch {
    // Refused below.
  }
  return refuse("its folder does not exist");
}

function costLimitOf({ planners, routePlanners }: Config, planner: string): number {
  const onMesh = routePlanners.find(({ name }) => name === planner)?.meshPlanner ?? planner;
  const params = planners.find(({ name }) => name === onMesh)?.params;
  const limit = (params as { cost_limit?: unknown } | undefined)?.cost_limit;
  return typeof limit === "number" ? limit : Infinity;
}

/** Collects trips and how they ended, for one picture of them all. */
export class Album {
  private readonly trips: Trip[] = [];
  private last: Verdict | undefined;
  private count = 0;
  private failures = 0;

  constructor(
    private readonly config: Config,
    private readonly planner: string,
  ) {}

  add(trip: Trip, verdict: Verdict): void {
    if (++this.count <= MAX_TRIPS) this.trips.push(trip);
    if (!succeeded(verdict.outcome)) this.failures++;
    this.last = verdict;
  }

  save(file: string, map: NavigationMap): Effect.Effect<void, MapError> {
    return onFile(`Cannot save the picture ${file}`, async () => {
      const { drawPicture } = await import("../picture/picture.js");
      const costLimit = costLimitOf(this.config, this.planner);
      const png = drawPicture({ map, costLimit, trips: this.trips, ...this.words });
      await writeAtomically(file, (temporary) => writeFileSync(temporary, png));
    });
  }

  private get words(): Pick<Scene, "title" | "caption" | "hasFailed"> {
    const { count, failures, last } = this;
    const { file } = this.config.map;
    const place = file === undefined ? "The built-in world" : basename(file);
    if (!last || count > 1) {
      const shown = count > MAX_TRIPS ? ` The first ${MAX_TRIPS} are shown.` : "";
      const caption = `Found paths for ${count - failures} of ${count} queries.${shown}`;
      return { title: place, caption, hasFailed: false };
    }
    const title = failures ? `${place}: ${outcomeName(last.outcome)} (${last.outcome})` : place;
    return { title, caption: last.message, hasFailed: failures > 0 };
  }
}
