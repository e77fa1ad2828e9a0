import { distance } from "../geometry/vec3.js";
import { obstacleVertices } from "../navigation-map.js";
import type { End, Leg } from "./ends.js";
import type { FreeSpace } from "./free-space.js";
import { surveyLandmarks } from "./landmarks.js";
import { LowerBound } from "./lower-bound.js";
import { WaveGraph, type GraphData } from "./wave-graph.js";
import { Wave, type Terminal } from "./wave.js";

export interface SearchOptions {
  /** False: along edges only. */
  readonly acrossFaces: boolean;
  /** A way that costs more than this is of no interest. */
  readonly costCap?: number;
  /** Floods all ground that is nearer to the goal than the start is, and this much more. */
  readonly overrun?: number | undefined;
  readonly isCanceled: () => boolean;
}

/** The start's best leg, and the cost of the whole way by it. */
export interface Arrival {
  readonly leg: Leg;
  readonly cost: number;
}

const STEPS_PER_CHECK = 512;
const MARGIN_GROWTH = 1.25;
/** On a smaller map, a wave over all of it takes only a few milliseconds. */
const LEAST_SIZE_FOR_LANDMARKS = 20_000;

/** Spreads waves from goals to starts, over as little of the map as it can. */
export class Search {
  readonly graph: WaveGraph;
  readonly wave: Wave;
  /** Optional work that makes later searches faster, in steps of about a millisecond. */
  readonly preparation: Iterator<void, void>;
  private landmarks: Float32Array | undefined;

  constructor(readonly space: FreeSpace) {
    this.graph = new WaveGraph(space);
    this.wave = new Wave(this.graph);
    this.preparation = this.prepare(
      this.graph.size < LEAST_SIZE_FOR_LANDMARKS ? undefined : this.graph.lend(),
    );
    this.costsChanged(obstacleVertices(space.map));
  }

  costsChanged(vertices: Uint32Array): void {
    if (vertices.length > 0) this.graph.update(this.space, vertices, this.space.update(vertices));
  }

  /** Of the last search: the cost from a vertex to the goal, infinite where it did not look. */
  readonly potentialAt = (v: number): number => this.wave.potential[this.graph.nodeOf[v]!]!;

  /**
   * All legs must be on one island. Undefined if cancelled, or if every way is over the cap.
   *
   * A ceiling on the cost of the whole way confines the wave, and is raised until the wave gets
   * through. Under each ceiling the wave keeps its own order: in the order of A*, nodes would be
   * settled before the neighbours that the front reaches them from, and the field would be skewed.
   */
  run(start: End, goal: End, options: SearchOptions): Arrival | undefined {
    const { acrossFaces, costCap = Infinity, overrun, isCanceled } = options;
    const { wave, graph } = this;
    const toTerminal = ({ vertex, cost }: Leg): Terminal => ({ node: graph.nodeOf[vertex]!, cost });
    const [sources, targets] = [goal.legs.map(toTerminal), start.legs.map(toTerminal)];
    const { node: source, cost: sourceCost } = sources[0]!;
    const bound = new LowerBound(graph, this.landmarks, start.point.position, targets, source);
    const least = sourceCost + bound.from(source);
    let margin = firstMargin(least, goal);
    let ceiling = overrun === undefined ? Math.min(costCap, least + margin) : Infinity;

    wave.begin(sources, acrossFaces);
    let best: Arrival | undefined;
    while (!isCanceled()) {
      wave.advance(STEPS_PER_CHECK, bound, ceiling);
      for (const [i, { node, cost: legCost }] of targets.entries()) {
        const cost = wave.potential[node]! + legCost;
        if (wave.isSettled(node) && !(best && best.cost <= cost))
          best = { leg: start.legs[i]!, cost };
      }
      if (wave.level < (best?.cost ?? Infinity) + (overrun ?? 0)) continue;
      if ((best && best.cost <= ceiling) || ceiling >= costCap || !wave.release()) return best;
      margin *= MARGIN_GROWTH;
      ceiling = Math.min(costCap, ceiling + margin);
    }
    return undefined;
  }

  /** Landmarks are surveyed without obstacles, so they hold whether those come or go. */
  private *prepare(bare: GraphData | undefined): Generator<void, void> {
    if (bare) this.landmarks = yield* surveyLandmarks(this.space, bare);
    bare = undefined; // A finished generator may still hold its arguments.
    this.graph.takeBack();
  }
}

/** How far the first ceiling lies over the lower bound: enough for a wave some edges wide. */
function firstMargin(least: number, { point, legs }: End): number {
  const lengthOf = ({ path }: Leg): number => distance(point.position, path.at(-1)!.position);
  const edge = Math.max(1e-3, ...legs.map(lengthOf));
  // A way that strays sideways by w is longer than the straight one by 2 w² / length.
  return 0.001 * least + Math.min(5 * edge, (2 * (10 * edge) ** 2) / least);
}
