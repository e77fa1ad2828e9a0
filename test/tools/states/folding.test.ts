import { expect, test } from "vitest";
import { Watcher } from "../../../tools/cli/watch.js";
import { Folding } from "../../../tools/states/folding.js";
import { goalAt, simulateOn, stripFile } from "../../support/simulation.js";

/** Each letter is a state. Gives those that are news, and dots for the rest. */
function news(states: string, period = 0.025) {
  const folding = new Folding();
  return states.replace(/./g, (state, i) =>
    folding.add("m", state, i * period).fold ? "." : state,
  );
}

test("a cycle is folded, and both a break in it and the return to it are news", () => {
  const [well, ill] = ["pg".repeat(30), "pn".repeat(30)];
  expect(news(`${well}${ill}${well}pA`).replace(/\.+/g, ".")).toBe("pgp.np.g.A");
});

test("a machine that wavers is news about once a second", () => {
  const shown = news("pgpn".repeat(100)).replaceAll(".", "");
  expect(shown.length).toBeGreaterThan(10);
  expect(shown.length).toBeLessThan(25);
});

test("a slow cycle is not folded", () => {
  expect(news("ababab", 2)).toBe("ababab");
});

function watched(events: any[], showsAll: boolean) {
  const [lines, texts, warnings] = [[] as any[], [] as string[], [] as string[]];
  const print = (data: object, text: string) => void (lines.push(data), texts.push(text));
  const watcher = new Watcher({ print, warn: (text) => void warnings.push(text) }, showsAll);
  for (const event of events) watcher.take(event);
  watcher.finish();
  return { lines, texts, warnings };
}

test("watch shows a drive in a few lines that account for every transition", async () => {
  const run = await simulateOn(stripFile(), "planner_frequency=2");
  await run.until(run.client.moveBase(goalAt(4)));
  const events = run.events.filter(({ topic }) => ["state", "goal", "pose"].includes(topic));
  const transitions = run.seen("state");

  const { lines, texts, warnings } = watched(events, false);
  expect(lines.length).toBeLessThan(transitions.length / 4);
  const counts = lines.map(({ topic, count }) =>
    topic === "repeats" ? count - 1 : Number(topic === "state"),
  );
  expect(counts.reduce((a, b) => a + b)).toBe(transitions.length);
  expect(texts.join("\n")).toMatch(
    /started, to \(4, 0, 0\).*↻ GOT_LOCAL_CMD ⇄ PLANNING.*→ ARRIVED_GOAL.*ended with SUCCESS \(0\)/s,
  );
  expect(warnings).toEqual([]);

  expect(watched(transitions, true).lines).toEqual(transitions);
  expect(watched(transitions.toSpliced(5, 3), true).warnings).toEqual([
    "Events of the topic state were missed: 3.",
  ]);
});
