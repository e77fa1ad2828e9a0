// Nav2's five route operations. docs/routes.md says what each does.
import * as Schema from "effect/Schema";
import type { NavigationMap } from "../navigation-map.js";
import { flagParam, numberParam, Text, withDefault } from "../plugin.js";
import { edgeNote, nameEdge } from "./graph.js";
import { valueOf } from "./notes.js";
import { defineOperation, type OperationPlugin } from "./operation.js";
import { cellCost, speedShare } from "./scorer.js";

export const adjustSpeedLimit = defineOperation({
  type: "nav2_route::AdjustSpeedLimit",
  params: Schema.Struct({ speed_tag: withDefault(Text, "speed_limit") }),
  ignored: ["speed_limit_topic"],
  create: (graph, { speed_tag }) => ({
    onPassage({ entered }) {
      if (entered === undefined) return [];
      const percent = 100 * speedShare(edgeNote(graph, entered).metadata, speed_tag);
      return [{ kind: "speed_limit", percent }];
    },
  }),
});

const timeMarker = defineOperation({
  type: "nav2_route::TimeMarker",
  params: Schema.Struct({ time_tag: withDefault(Text, "abs_time_taken") }),
  create(_, { time_tag }) {
    let enteredAt: number | undefined;
    return {
      // Only an edge that was driven from node to node is timed.
      onPassage({ node, exited }, { now }) {
        const since = enteredAt;
        enteredAt = node === undefined ? undefined : now;
        if (node === undefined || exited === undefined || since === undefined) return [];
        return [{ kind: "record", edge: exited, metadata: { [time_tag]: now - since } }];
      },
    };
  },
});

export const reroutingService = defineOperation({
  type: "nav2_route::ReroutingService",
  params: Schema.Struct({}),
  create: () => ({ onTick: ({ isRerouteAsked }) => (isRerouteAsked ? [{ kind: "reroute" }] : []) }),
});

const collisionMonitor = defineOperation({
  type: "nav2_route::CollisionMonitor",
  params: Schema.Struct({
    rate: numberParam(1, 0.001, 1000),
    max_collision_dist: numberParam(5, -1e9, Infinity),
    max_cost: numberParam(253, 1, 255),
    reroute_on_collision: flagParam(true),
  }),
  ignored: ["costmap_topic", "check_resolution"],
  create(graph, { rate, max_collision_dist, max_cost, reroute_on_collision }) {
    let due = -Infinity;
    return {
      onTick(moment) {
        if (moment.now < due) return [];
        let reach = max_collision_dist > 0 ? max_collision_dist : Infinity;
        for (const { edge, length, vertices } of moment.ahead()) {
          const count = reach < length ? Math.ceil((vertices.length * reach) / length) : undefined;
          const holds = (map: NavigationMap): boolean =>
            vertices.subarray(0, count).some((v) => cellCost(map, v) >= max_cost);
          // Still due afterwards, so that the next route is looked at straight away.
          if (holds(moment.map)) {
            if (reroute_on_collision) return [{ kind: "reroute", block: { edge, holds } }];
            return [{ kind: "fail", message: `${nameEdge(graph, edge)} is blocked ahead` }];
          }
          if ((reach -= length) <= 0) break;
        }
        due = moment.now + 1 / rate;
        return [];
      },
    };
  },
});

const triggerEvent = defineOperation({
  type: "nav2_route::TriggerEvent",
  params: Schema.Struct({
    service_name: withDefault(Text, ""),
    timeout: numberParam(0.5, 0, 3600),
  }),
  create: (_, { service_name, timeout }) => ({
    onTrigger(metadata) {
      const service = valueOf(metadata, "service_name") || service_name;
      return typeof service === "string" && service !== ""
        ? [{ kind: "call", service, metadata, timeout }]
        : [{ kind: "fail", message: "neither its parameters nor the graph give a service_name" }];
    },
  }),
});

export const operationPlugins: readonly OperationPlugin[] = [
  adjustSpeedLimit,
  timeMarker,
  reroutingService,
  collisionMonitor,
  triggerEvent,
];
