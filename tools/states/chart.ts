// What there is to draw of a machine, read from its definition.
import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from "xstate";

export interface ChartState {
  /** As in a `state` event: `BUSY.FOLLOWING`. */
  readonly path: string;
  readonly name: string;
  /** `any` is no state: the transitions that all the states beside it share start there. */
  readonly kind: "plain" | "final" | "any";
  readonly isInitial: boolean;
  readonly children: readonly ChartState[];
}

/** All the transitions from one state to another. */
export interface ChartArrow {
  readonly from: string;
  readonly to: string;
  readonly causes: readonly string[];
}

export interface Chart {
  readonly machine: string;
  readonly states: readonly ChartState[];
  readonly arrows: readonly ChartArrow[];
}

const pathOf = (node: AnyStateNode): string => node.path.join(".");
const anyPathIn = (node: AnyStateNode): string => [...node.path, "*"].join(".");
const childrenOf = (node: AnyStateNode): AnyStateNode[] => Object.values<AnyStateNode>(node.states);

const isWithin = (node: AnyStateNode, outer: AnyStateNode): boolean =>
  node.parent !== undefined && (node.parent === outer || isWithin(node.parent, outer));

/** A guard that is written in place has no name. */
function nameOfGuard(guard: unknown): string | undefined {
  if (typeof guard === "string") return guard;
  if (typeof guard !== "object" || guard === null) return undefined;
  const { type, params } = guard as { type: string; params?: unknown };
  return typeof params === "string" ? `${type} ${params}` : type;
}

function causeOf({ eventType, guard }: AnyTransitionDefinition): string {
  const event = eventType
    .replace(/^xstate\.after\.([^.]+)\..*/, "after $1")
    .replace(/^xstate\.(done|error)\..*/, "$1");
  const condition = guard && `[${nameOfGuard(guard) ?? "…"}]`;
  return [event, condition].filter(Boolean).join(" ");
}

function transitionsIn(node: AnyStateNode): AnyTransitionDefinition[] {
  const own = [...(node.always ?? []), ...[...node.transitions.values()].flat()];
  return [...childrenOf(node).flatMap(transitionsIn), ...own];
}

function arrowsOf(root: AnyStateNode): ChartArrow[] {
  const arrows = new Map<string, ChartArrow>();
  for (const transition of transitionsIn(root)) {
    const { source, target = [] } = transition;
    for (const node of target) {
      const [from, to] = [
        isWithin(node, source) ? anyPathIn(source) : pathOf(source),
        pathOf(node),
      ];
      const known = arrows.get(`${from} ${to}`)?.causes ?? [];
      const cause = causeOf(transition);
      // A guard makes no difference where the same event leads the same way without it.
      const distinct = known.filter((each) => each !== cause && !each.startsWith(`${cause} [`));
      const causes = [...distinct, cause].filter(Boolean);
      arrows.set(`${from} ${to}`, { from, to, causes });
    }
  }
  return [...arrows.values()];
}

export function chartOf({ id, root }: AnyStateMachine): Chart {
  const arrows = arrowsOf(root);
  const statesIn = (parent: AnyStateNode): ChartState[] => {
    const states = childrenOf(parent).map((node): ChartState => ({
      path: pathOf(node),
      name: node.key,
      kind: node.type === "final" ? "final" : "plain",
      isInitial: parent.type === "compound" && parent.initial.target.includes(node),
      children: statesIn(node),
    }));
    const path = anyPathIn(parent);
    if (!arrows.some(({ from }) => from === path)) return states;
    return [...states, { path, name: "any state", kind: "any", isInitial: false, children: [] }];
  };
  return { machine: id, states: statesIn(root), arrows };
}
