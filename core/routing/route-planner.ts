import * as Schema from "effect/Schema";
import { Text, withDefault, type Plugin } from "../plugin.js";

const Params = Schema.Struct({ mesh_planner: withDefault(Text, "") });

/** Unlike the other planners it has no function: the planner actor joins a route and two plans. */
export const routePlanner: Plugin<typeof Params.Type> = {
  type: "meshpilot/RoutePlanner",
  params: Params,
};

export interface RoutePlannerSettings {
  readonly name: string;
  /** The name of the planner for the ways to and from the graph. */
  readonly meshPlanner: string;
}
