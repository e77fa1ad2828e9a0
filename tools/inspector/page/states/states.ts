// The tab of statecharts: those of one actor at a time, and one of them large.
import { toneOfState } from "../../../states/tone.js";
import { element, setText } from "../dom.js";
import { healthOfActor } from "../health/findings.js";
import type { Session } from "../panel.js";
import { iconButton, setTone, type Update } from "../panels/parts.js";
import { trailOf } from "./activity.js";
import { ChartView } from "./chart-view.js";
import { CHARTS, type DrawnChart } from "./charts.precomputed.js";

/** In the order shown. Any other machine is that of an actor of its name. */
const MACHINES: Readonly<Record<string, readonly string[]>> = {
  controller: ["controller_execution", "controller", "recovery_execution"],
  navigator: ["move_base", "navigator", "follow_waypoints"],
  planner: ["planner_execution", "planner", "route_tracking"],
};

function chartsByActor(): [actor: string, charts: DrawnChart[]][] {
  const listed = Object.values(MACHINES).flat();
  const others = CHARTS.map(({ machine }) => machine).filter((each) => !listed.includes(each));
  const all = { ...MACHINES, ...Object.fromEntries(others.map((each) => [each, [each]])) };
  return Object.entries(all).map(([actor, machines]) => [
    actor,
    machines.flatMap((each) => CHARTS.filter(({ machine }) => machine === each)),
  ]);
}

interface Figure {
  readonly figure: HTMLElement;
  readonly update: Update;
}

function figureOf(session: Session, view: ChartView, machine: string, button: Node): Figure {
  const now = element("output", { className: "state-name" });
  const caption = element("figcaption", {}, element("h2", {}, machine), now, button);
  return {
    figure: element("figure", { className: "machine" }, caption, element("div", {}, view.picture)),
    update() {
      const trail = trailOf(session, machine);
      const state = trail.at(-1);
      view.show(trail);
      setText(setTone(now, state ? toneOfState(state) : "idle"), state ?? "has not run");
    },
  };
}

/** Not a modal dialog, which would put the emergency stop and the timeline out of reach. */
function enlarger(session: Session): { open(chart: DrawnChart): void; readonly update: Update } {
  let shown: Figure | undefined;
  const close = (): void => {
    shown?.figure.remove();
    shown = undefined;
  };
  const update = (): void => {
    shown?.figure.classList.toggle("outdated", session.isStale);
    shown?.update();
  };
  addEventListener("keydown", ({ key }) => key === "Escape" && close());
  return {
    update,
    open({ machine, labelled }) {
      close();
      const button = iconButton("close", "Close the chart", close);
      shown = figureOf(session, new ChartView(machine, labelled), machine, button);
      shown.figure.classList.add("enlarged");
      document.body.append(shown.figure);
      update();
      button.focus();
      shown.figure
        .querySelector(".active")
        ?.scrollIntoView({ block: "nearest", inline: "nearest" });
    },
  };
}

const LEGEND =
  "A dot marks the first state and a double border a final one. The lit arrows were taken last.";

/** `large` is for the enlarged chart, which outlasts a change of tab. */
export function mountStates(body: HTMLElement, session: Session): { tab: Update; large: Update } {
  const large = enlarger(session);
  const charts = element("div", { className: "machines" });
  const actors = chartsByActor().map(([actor, drawn]) => ({
    actor,
    button: element("button", { onclick: () => choose(actor) }, element("i"), actor),
    figures: drawn.map((chart) => {
      const { machine, narrow } = chart;
      const button = iconButton("enlarge", `Enlarge ${machine}`, () => large.open(chart));
      return figureOf(session, new ChartView(machine, narrow), machine, button);
    }),
  }));
  let chosen = actors[0]!;

  const update = (): void => {
    const status = session.latest("status");
    for (const { actor, button } of actors) {
      const isKnown = status && !session.isStale && actor in status.actors;
      setTone(button, isKnown ? healthOfActor(status, actor).tone : "idle");
    }
    charts.classList.toggle("outdated", session.isStale);
    for (const figure of chosen.figures) figure.update();
  };
  function choose(name: string): void {
    chosen = actors.find(({ actor }) => actor === name)!;
    for (const { actor, button } of actors) button.ariaPressed = String(actor === name);
    charts.replaceChildren(...chosen.figures.map(({ figure }) => figure));
    update();
  }

  const buttons = actors.map(({ button }) => button);
  const choice = element(
    "div",
    { className: "actors", role: "group", ariaLabel: "Actor" },
    ...buttons,
  );
  body.classList.add("statecharts");
  body.append(choice, charts, element("p", { className: "muted" }, LEGEND));
  choose(chosen.actor);
  return { tab: update, large: large.update };
}
