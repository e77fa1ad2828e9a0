// One goal's way along the graph, over all its reroutes: the tracker, the operations, the blocks.
import type { Vec3 } from "../geometry/vec3.js";
import type { NavigationMap } from "../navigation-map.js";
import { pluginOfType } from "../plugin.js";
import { edgeNote, lengthOf, nodeNote, type RouteGraph } from "./graph.js";
import type { GraphOperation } from "./notes.js";
import type { Block, Demand, EdgeAhead, Moment, Operation } from "./operation.js";
import { operationPlugins } from "./operations.js";
import { project } from "./route.js";
import type { RouteAnswer } from "./router.js";
import type { RouteSettings } from "./settings.js";
import { Tracker, type Passage } from "./tracker.js";

export interface Tick {
  readonly passage: Passage | undefined;
  /** Each with the name of the operation that makes it. */
  readonly demands: readonly (Demand & { readonly operation: string })[];
}

export class Journey {
  readonly tracker: Tracker;
  private readonly operations: ReadonlyMap<string, Operation>;
  private blocks: Block[] = [];

  constructor(
    readonly graph: RouteGraph,
    private readonly settings: RouteSettings,
    public answer: RouteAnswer,
  ) {
    this.tracker = new Tracker(graph, settings, answer.route);
    this.operations = new Map(
      settings.operations.map(({ name, type, params }) => [
        name,
        pluginOfType(operationPlugins, type).create(graph, params),
      ]),
    );
  }

  follow(answer: RouteAnswer, isAstray = false): void {
    this.answer = answer;
    this.tracker.follow(answer.route, isAstray);
  }

  /**
   * The edges that the next search must avoid. A block lasts as long as its cause. With
   * `aggregate_blocked_ids` it lasts longer: until a search has found no way round.
   */
  blockedEdges(map: NavigationMap, hasFailed: boolean): number[] {
    if (hasFailed || !this.settings.aggregate_blocked_ids) {
      this.blocks = this.blocks.filter((block) => block.holds(map));
    }
    return this.blocks.map(({ edge }) => edge);
  }

  *ahead(position: Vec3): Generator<EdgeAhead> {
    const { graph, tracker } = this;
    const { route, ground } = this.answer;
    for (let step = tracker.step; step < route.edges.length; step++) {
      const edge = route.edges[step]!;
      const joined = step === 0 ? route.entry : 0;
      const from = edge === tracker.edge ? project(graph, edge, position).along : joined;
      const to = Math.max(from, step === route.edges.length - 1 ? route.exit : 1);
      const all = ground[step] ?? new Uint32Array();
      const vertices = all.subarray(Math.floor(from * all.length), Math.ceil(to * all.length));
      yield { edge, length: (to - from) * lengthOf(graph, edge), vertices };
    }
  }

  tick(position: Vec3, circumstances: Omit<Moment, "ahead">): Tick {
    const moment = { ...circumstances, ahead: () => this.ahead(position) };
    const passage = this.tracker.advance(position);
    const demands: Tick["demands"][number][] = [];
    const run = (operation: string, perform: () => readonly Demand[] | undefined): void => {
      try {
        for (const demand of perform() ?? []) demands.push({ ...demand, operation });
      } catch (error) {
        demands.push({ kind: "fail", message: (error as Error).message, operation });
      }
    };
    for (const { type, metadata } of passage ? this.triggeredBy(passage) : []) {
      const message = "the graph names it, but no such graph operation is listed in operations";
      run(
        type,
        () => this.operations.get(type)?.onTrigger?.(metadata) ?? [{ kind: "fail", message }],
      );
    }
    for (const [name, operation] of this.operations) {
      if (passage) run(name, () => operation.onPassage?.(passage, moment));
    }
    for (const [name, operation] of this.operations) run(name, () => operation.onTick?.(moment));
    for (const demand of demands) {
      if (demand.kind === "reroute" && demand.block) this.blocks.push(demand.block);
    }
    return { passage, demands };
  }

  private triggeredBy({ node, entered, exited }: Passage): GraphOperation[] {
    const having = (
      trigger: GraphOperation["trigger"],
      noteOf: typeof nodeNote,
      index: number | undefined,
    ): GraphOperation[] =>
      index === undefined
        ? []
        : noteOf(this.graph, index).operations.filter((each) => each.trigger === trigger);
    return [
      ...having("NODE", nodeNote, node),
      ...having("ON_ENTER", edgeNote, entered),
      ...having("ON_EXIT", edgeNote, exited),
    ];
  }
}
