// Runs a machine on a simulated clock, and keeps account of which parts of its chart were used.
import { expect, test } from "vitest";
import { createActor, fromPromise } from "xstate";
import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from "xstate";
import type { AnyMachineSnapshot, InspectionEvent } from "xstate";
import { stateName } from "../../actors/runtime/actor.js";
import { SimulatedClock } from "../../actors/runtime/clock.js";

const used = new Set<string>();

/** By place in the chart, since `provide` makes new objects of all its parts. */
function nameOf(transition: AnyTransitionDefinition) {
  const { source, eventType } = transition;
  const rivals = eventType ? source.transitions.get(eventType)! : source.always!;
  return `${source.id} on ${eventType || "always"} #${rivals.indexOf(transition)}`;
}

const partsOf = (node: AnyStateNode): string[] => [
  node.id,
  ...[...node.transitions.values(), node.always ?? []].flat().map(nameOf),
  ...Object.values<AnyStateNode>(node.states).flatMap(partsOf),
];

/** The states and transitions of the chart that `run` does not use. */
export async function gapsIn(chart: AnyStateMachine, run: () => Promise<unknown>) {
  used.clear();
  await run();
  return partsOf(chart.root).filter((part) => !used.has(part));
}

/** One test for each scenario, and one that fails unless together they use the whole chart. */
export function testChart(chart: AnyStateMachine, scenarios: Record<string, () => Promise<void>>) {
  for (const [name, scenario] of Object.entries(scenarios)) test(`${chart.id}: ${name}`, scenario);
  test(`${chart.id}: the scenarios reach every state and take every transition`, async () => {
    const gaps = await gapsIn(chart, async () => {
      for (const scenario of Object.values(scenarios)) await scenario();
    });
    expect(gaps).toEqual([]);
  });
}

export function startChart(machine: AnyStateMachine, input?: unknown) {
  const clock = new SimulatedClock();
  const inspect = (event: InspectionEvent) => {
    if (event.type !== "@xstate.microstep" && event.type !== "@xstate.snapshot") return;
    for (const { id } of (event.snapshot as Partial<AnyMachineSnapshot>)["_nodes"] ?? []) {
      used.add(id);
    }
    if (event.type === "@xstate.microstep") {
      for (const transition of event["_transitions"]) used.add(nameOf(transition));
    }
  };
  const actor = createActor(machine, { clock, inspect, input });
  const results: any[] = [];
  actor.subscribe({ complete: () => results.push(actor.getSnapshot().output) });
  actor.start();
  return {
    clock,
    results,
    state: () => stateName(actor.getSnapshot().value),
    async send(event: string | { type: string; [field: string]: unknown }) {
      if (results.length === 0) actor.send(typeof event === "string" ? { type: event } : event);
      await clock.advance(0);
    },
  };
}

/** Stands in for an invoked promise: the test says when each call ends, and how. */
export function manualActor() {
  const calls: { input: any; signal: AbortSignal; end(value: unknown): void }[] = [];
  const logic = fromPromise<any, any>(
    ({ input, signal }) =>
      new Promise((resolve, reject) => {
        const end = (value: unknown) => (value instanceof Error ? reject(value) : resolve(value));
        calls.push({ input, signal, end });
      }),
  );
  /** Ends the newest call; an Error rejects it. */
  const answer = async (value?: unknown) => {
    calls.at(-1)?.end(value);
    await new Promise((resolve) => setImmediate(resolve));
  };
  return { logic, calls, answer };
}
