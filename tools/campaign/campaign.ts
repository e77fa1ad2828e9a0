import * as Effect from "effect/Effect";
import { loadConfig } from "../../config/load.js";
import { loadMap } from "../../core/loading/load.js";
import type { NavigationMap } from "../../core/navigation-map.js";
import { seededRandom } from "../../core/simulation/random.js";
import { describeTrip, isFailure, judge } from "./figures.js";
import { drawGoals, GOALS_PER_TOUR } from "./goals.js";
import { SITES, sourcesOf, type Site } from "./sites.js";
import { runTour, type Trip } from "./tour.js";

export interface CampaignOptions {
  /** The folder with maps/ and params/. */
  readonly data: string;
  readonly goals: number;
  readonly seed: number;
  readonly firstTour: number;
  /** Of the path from one goal to the next, in metres. */
  readonly longest: number;
  /** As for --set. */
  readonly set: readonly string[];
  readonly print: (line: string) => void;
  /** Is given every event and log line of the servers. */
  readonly trace?: (event: object) => void;
  readonly onTrip?: (trip: Trip, tour: number, index: number) => void;
}

const NOISE = ["position_noise=0.01", "heading_noise=0.005", "lidar=true", "lidar_noise=0.01"];

/** Prints each failure and then the figures. Resolves with whether every criterion is met. */
export async function runCampaign(options: CampaignOptions): Promise<boolean> {
  const { data, goals, seed, firstTour, longest, print, trace = () => {} } = options;
  /** Copies that no obstacle changes, on which the goals are drawn. */
  const maps = new Map<Site, NavigationMap>();
  const trips: Trip[] = [];
  for (let tour = firstTour; trips.length < goals; tour++) {
    const site = SITES[tour % SITES.length]!;
    const tourSeed = Math.floor(2 ** 32 * seededRandom(Math.imul(seed, 1_000_003) + tour)());
    const set = [...NOISE, `seed=${tourSeed}`].map((each) => `simulation.${each}`);
    const sources = { ...sourcesOf(site, data), set: [...set, ...options.set] };
    const config = await Effect.runPromise(loadConfig(sources));
    if (!maps.has(site)) maps.set(site, (await Effect.runPromise(loadMap(config.map))).map);
    const count = Math.min(GOALS_PER_TOUR, goals - trips.length);
    const chain = drawGoals(
      maps.get(site)!,
      config,
      site.start,
      { count, longest },
      seededRandom(tourSeed + 1),
    );
    const random = seededRandom(tourSeed + 2);
    const done = await Effect.runPromise(runTour(config, site.start, chain, random, trace));
    for (const [index, trip] of done.entries()) {
      options.onTrip?.(trip, tour, index);
      if (!isFailure(trip)) continue;
      print(`${site.map}, --first-tour ${tour} --goals ${index + 1}: ${describeTrip(trip)}`);
    }
    trips.push(...done);
  }
  const { lines, hasPassed } = judge(trips);
  for (const line of lines) print(line);
  return hasPassed;
}
