// Nav2's eight edge scorers. docs/routes.md has their formulas.
import * as Schema from "effect/Schema";
import { levelDistance } from "../geometry/plan-view.js";
import { headingOf, wrapAngle } from "../geometry/pose.js";
import { expecting, flagParam, numberParam, Text, withDefault } from "../plugin.js";
import { endsOf, lengthOf, nodeNote } from "./graph.js";
import { valueOf, type Metadata } from "./notes.js";
import { amountIn, cellCost, defineScorer, speedShare, VETO } from "./scorer.js";
import type { ScorerPlugin } from "./scorer.js";

const weight = numberParam(1, 0, 1e9);

export const distanceScorer = defineScorer({
  type: "nav2_route::DistanceScorer",
  params: Schema.Struct({ weight, speed_tag: withDefault(Text, "speed_limit") }),
  create: ({ graph }, params) => ({
    base: (edge, metadata) =>
      (params.weight * lengthOf(graph, edge)) / speedShare(metadata, params.speed_tag),
  }),
});

export const timeScorer = defineScorer({
  type: "nav2_route::TimeScorer",
  params: Schema.Struct({
    weight,
    time_tag: withDefault(Text, "abs_time_taken"),
    speed_tag: withDefault(Text, "abs_speed_limit"),
    max_vel: numberParam(0.5, 0.001, 1000),
  }),
  create: ({ graph }, params) => ({
    base(edge, metadata) {
      const speed = amountIn(metadata, params.speed_tag) || params.max_vel;
      return params.weight * (amountIn(metadata, params.time_tag) || lengthOf(graph, edge) / speed);
    },
  }),
});

const penaltyScorer = defineScorer({
  type: "nav2_route::PenaltyScorer",
  params: Schema.Struct({ weight, penalty_tag: withDefault(Text, "penalty") }),
  create: (_, params) => ({
    base: (_edge, metadata) => params.weight * amountIn(metadata, params.penalty_tag),
  }),
});

const SemanticParams = Schema.Struct({
  weight,
  semantic_classes: withDefault(expecting(Schema.Array(Text), "a list of names"), []),
  semantic_key: withDefault(Text, "class"),
});

/** In a parameter file each class has a key of its own; the loader lists them as `classCosts`. */
export const semanticScorer = defineScorer<
  typeof SemanticParams.Type & { readonly classCosts?: readonly number[] }
>({
  type: "nav2_route::SemanticScorer",
  params: SemanticParams,
  create({ graph }, params) {
    const costs = new Map<unknown, number | undefined>(
      params.semantic_classes.map((name, i) => [name, params.classCosts?.[i]]),
    );
    const costOf = (metadata: Metadata): number =>
      params.semantic_key === ""
        ? Object.keys(metadata).reduce((sum, key) => sum + (costs.get(key) ?? 0), 0)
        : (costs.get(valueOf(metadata, params.semantic_key)) ?? 0);
    return {
      base: (edge, metadata) =>
        params.weight * (costOf(metadata) + costOf(nodeNote(graph, graph.ends[edge]!).metadata)),
    };
  },
});

const costmapScorer = defineScorer({
  type: "nav2_route::CostmapScorer",
  params: Schema.Struct({
    weight,
    use_maximum: flagParam(true),
    max_cost: numberParam(253, 1, 255),
    invalid_on_collision: flagParam(true),
    invalid_off_map: flagParam(true),
  }),
  ignored: ["costmap_topic", "check_resolution"],
  create: ({ ground }, params) => ({
    live: () => (edge) => {
      if (!ground) return VETO;
      const { vertices } = ground.of(edge);
      if (vertices.length === 0) return params.invalid_off_map ? VETO : 0;
      let [highest, sum] = [0, 0];
      for (const v of vertices) {
        const cost = cellCost(ground.map, v);
        highest = Math.max(highest, cost);
        sum += cost;
      }
      if (params.invalid_on_collision && highest >= params.max_cost) return VETO;
      const cost = params.use_maximum ? highest : sum / vertices.length;
      return (params.weight * cost) / params.max_cost;
    },
    explainVeto(edge) {
      if (!ground) return "vetoed by the CostmapScorer, which needs a map";
      return ground.whyBlocked(edge) ?? "on ground that reaches the CostmapScorer's max_cost";
    },
  }),
});

export const dynamicEdgesScorer = defineScorer({
  type: "nav2_route::DynamicEdgesScorer",
  params: Schema.Struct({}),
  create: ({ adjustments: { closed, costs } }) => ({
    live: () => (edge) => (closed[edge] ? VETO : costs[edge]!),
    explainVeto: () => "closed",
  }),
});

const OrientationParams = Schema.Struct({
  orientation_weight: weight,
  use_orientation_threshold: flagParam(false),
  orientation_tolerance: numberParam(Math.PI / 2, 0, 2 * Math.PI),
});

const orientationScorer = (
  type: string,
  end: "start" | "goal",
): ScorerPlugin<typeof OrientationParams.Type> => ({
  type,
  params: OrientationParams,
  create: ({ graph }, params) => ({
    needsPoses: true,
    live(request) {
      const { orientation } = request.poses![end];
      const nodes = end === "start" ? graph.starts : graph.ends;
      return (edge) => {
        if (!orientation || nodes[edge] !== request[end]) return 0;
        const [from, to] = endsOf(graph, edge);
        if (levelDistance(from, to) === 0) return 0;
        const heading = Math.atan2(to[1] - from[1], to[0] - from[0]);
        const turn = Math.abs(wrapAngle(heading - headingOf(orientation)));
        if (!params.use_orientation_threshold) return params.orientation_weight * turn;
        return turn > params.orientation_tolerance ? VETO : params.orientation_weight * turn;
      };
    },
    explainVeto: () => `turned from the ${end} pose by more than orientation_tolerance`,
  }),
});

export const scorerPlugins: readonly ScorerPlugin[] = [
  distanceScorer,
  timeScorer,
  penaltyScorer,
  semanticScorer,
  costmapScorer,
  dynamicEdgesScorer,
  orientationScorer("nav2_route::StartPoseOrientationScorer", "start"),
  orientationScorer("nav2_route::GoalOrientationScorer", "goal"),
];
