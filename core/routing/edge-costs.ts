// What each edge costs: the scorers, the file's own costs, and the edges that are ruled out.
import { pluginOfType } from "../plugin.js";
import { GraphError } from "./errors.js";
import { edgeNote, nameEdge } from "./graph.js";
import { BLANK, type Metadata } from "./notes.js";
import { VETO, type ScoredRequest, type Scorer, type ScorerContext } from "./scorer.js";
import { scorerPlugins } from "./scorers.js";
import type { RouteSettings } from "./settings.js";
import { speedLimitReader, type SpeedLimits } from "./speed.js";

export interface Restrictions {
  readonly blockedNodes: ReadonlySet<number>;
  readonly blockedEdges: ReadonlySet<number>;
  /** Rules out the edges that the robot cannot drive. */
  readonly drivableOnly: boolean;
}

export interface LiveCosts {
  /** What is added to an edge's base weight; VETO if it is ruled out. */
  readonly extra: (edge: number) => number;
  /** Completes "The edge is ..." for an edge that is ruled out. */
  readonly explain: (edge: number) => string;
}

export class EdgeCosts {
  private readonly scorers: readonly (Scorer & { readonly name: string })[];
  private readonly speedLimitsIn: (metadata: Metadata) => SpeedLimits;
  /** Metadata that operations have stored, by edge. */
  private readonly recorded = new Map<number, Metadata>();

  constructor(
    private readonly context: ScorerContext,
    settings: RouteSettings,
  ) {
    this.speedLimitsIn = speedLimitReader(settings);
    this.scorers = settings.scorers.map(({ name, type, params }) => ({
      name,
      ...pluginOfType(scorerPlugins, type).create(context, params),
    }));
  }

  /** The name of a scorer that cannot score a request by id. */
  get needingPoses(): string | undefined {
    return this.scorers.find(({ needsPoses }) => needsPoses)?.name;
  }

  /** Whether the edge costs what the file says. Scorers can then veto it, but add nothing. */
  usesOwnCost(edge: number): boolean {
    return this.scorers.length === 0 || this.context.graph.isFixed[edge] === 1;
  }

  speedLimitsOn(edge: number): SpeedLimits {
    return this.speedLimitsIn(this.metadataOf(edge));
  }

  record(edge: number, metadata: Metadata): void {
    this.recorded.set(edge, { ...this.metadataOf(edge), ...metadata });
  }

  /** Throws a GraphError if the edge's metadata cannot be scored. */
  baseWeight(edge: number): number {
    const { graph } = this.context;
    const metadata = this.metadataOf(edge);
    let sum = 0;
    try {
      // So that a wrong limit is refused with the graph, and not when a robot is about to meet it.
      if (graph.edgeNotes[edge] !== BLANK) this.speedLimitsIn(metadata);
      for (const scorer of this.scorers) sum += scorer.base?.(edge, metadata) ?? 0;
    } catch (error) {
      throw new GraphError({ message: `${nameEdge(graph, edge)}: ${(error as Error).message}` });
    }
    return this.usesOwnCost(edge) && sum < VETO ? graph.costs[edge]! : sum;
  }

  live(request: ScoredRequest, restrictions: Restrictions): LiveCosts {
    const { graph, ground } = this.context;
    const { blockedNodes, blockedEdges, drivableOnly } = restrictions;
    const scorers = this.scorers.filter((scorer) => scorer.live !== undefined);
    const scores = scorers.map((scorer) => scorer.live!(request));
    const hasRestrictions = blockedNodes.size + blockedEdges.size > 0 || (ground && drivableOnly);
    const whyRestricted = (edge: number): string | undefined => {
      if (blockedEdges.has(edge)) return "blocked";
      if (blockedNodes.has(graph.ends[edge]!)) return "the way to a blocked node";
      return drivableOnly ? ground?.whyBlocked(edge) : undefined;
    };
    return {
      extra(edge) {
        let sum = 0;
        for (let i = 0; i < scores.length; i++) sum += scores[i]!(edge);
        if (sum === VETO || (hasRestrictions && whyRestricted(edge))) return VETO;
        return sum > 0 && graph.isFixed[edge] ? 0 : sum;
      },
      explain(edge) {
        const scorer = scorers.find((_, i) => scores[i]!(edge) === VETO);
        return whyRestricted(edge) ?? scorer?.explainVeto?.(edge) ?? "vetoed by a scorer";
      },
    };
  }

  private metadataOf(edge: number): Metadata {
    return this.recorded.get(edge) ?? edgeNote(this.context.graph, edge).metadata;
  }
}
