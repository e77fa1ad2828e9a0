import * as Result from "effect/Result";
import type { Config } from "../../config/load.js";
import { ExePathOutcome, GetPathOutcome, type Verdict } from "../../protocol/outcomes.js";
import type { Args, ResultOf } from "../../protocol/requests.js";
import type { ActorContext } from "../runtime/actor.js";
import { choose } from "./orders.js";

const withFirst = (names: readonly string[], first: string | undefined): string[] =>
  names.toSorted((a, b) => Number(b === first) - Number(a === first));

/** Which planner and controller serve a request that names none. */
export class PluginChoice {
  private chosen: { readonly planner?: string; readonly controller?: string } = {};

  constructor(private readonly context: ActorContext) {}

  /** The server's parameters, with each default at the head of its list. */
  get server(): Config["server"] {
    const { server } = this.context.config;
    return {
      ...server,
      planners: withFirst(server.planners, this.chosen.planner),
      controllers: withFirst(server.controllers, this.chosen.controller),
    };
  }

  get listing(): Omit<ResultOf<"list_plugins">, keyof Verdict | "name"> {
    const { server, parameters } = this.context.config;
    const describe = (names: readonly string[]): { name: string; type: string }[] =>
      names.map((name) => ({ name, type: String(parameters.get(`${name}.type`)) }));
    return {
      planners: describe(server.planners),
      controllers: describe(server.controllers),
      recovery_behaviors: describe(server.recovery_behaviors),
      default_planner: this.server.planners[0] ?? "",
      default_controller: this.server.controllers[0] ?? "",
    };
  }

  /** Changes both or neither. Returns the refusal, if there is one. */
  set({ planner, controller }: Args<"set_default_plugins">): Verdict | undefined {
    const { planners, controllers } = this.server;
    const checked = Result.all({
      ...(planner && {
        planner: choose("planner", planners, planner, GetPathOutcome.INVALID_PLUGIN),
      }),
      ...(controller && {
        controller: choose("controller", controllers, controller, ExePathOutcome.INVALID_PLUGIN),
      }),
    } as Record<string, Result.Result<string, Verdict>>);
    if (Result.isFailure(checked)) return checked.failure;
    this.chosen = { ...this.chosen, ...checked.success };
    return undefined;
  }
}
