// One statechart, as SVG.
import type { Drawing, PlacedArrow, PlacedState } from "../../../states/layout.js";
import { toneOfState } from "../../../states/tone.js";
import { setTone, svg } from "../panels/parts.js";

type Point = readonly [number, number];

const BEND_RADIUS = 6;
const HEAD = { length: 6, halfWidth: 3 };

function towards([x, y]: Point, [toX, toY]: Point, distance: number): Point {
  const share = Math.min(0.5, distance / Math.hypot(toX - x, toY - y));
  return [x + share * (toX - x), y + share * (toY - y)];
}

function roundedPath(points: readonly Point[]): string {
  const bends = points.slice(1, -1).map((corner, i) => {
    const [before, after] = [points[i]!, points[i + 2]!].map((p) =>
      towards(corner, p, BEND_RADIUS),
    );
    return `L${before!.join()}Q${corner.join()} ${after!.join()}`;
  });
  return `M${points[0]!.join()}${bends.join("")}L${points.at(-1)!.join()}`;
}

function head([x, y]: Point, [fromX, fromY]: Point): SVGElement {
  const degrees = (Math.atan2(y - fromY, x - fromX) * 180) / Math.PI;
  return svg("polygon", {
    points: `0,0 ${-HEAD.length},${HEAD.halfWidth} ${-HEAD.length},${-HEAD.halfWidth}`,
    transform: `translate(${x} ${y}) rotate(${degrees})`,
  });
}

function drawArrow({ from, to, causes, points, label, isTwoWay }: PlacedArrow): SVGElement {
  const arrow = svg(
    "g",
    { class: from.endsWith("*") ? "arrow shared" : "arrow" },
    svg("title", {}, [`${from} → ${to}`, ...causes].join("\n")),
    svg("path", { d: roundedPath(points) }),
    head(points.at(-1)!, points.at(-2)!),
  );
  if (isTwoWay) arrow.append(head(points[0]!, points[1]!));
  if (!label) return arrow;
  const { lines, ...box } = label;
  const [x, step] = [box.x + box.width / 2, box.height / lines.length];
  const texts = lines.map((line, i) => svg("text", { x, y: box.y + (i + 0.5) * step }, line));
  arrow.append(svg("rect", { ...box, rx: 3 }), ...texts);
  return arrow;
}

function drawState(state: PlacedState): SVGElement {
  const { path, name, kind, isInitial, hasChildren, x, y, width, height } = state;
  const middle = y + (hasChildren ? 13 : height / 2);
  const inner = { x: x + 2.5, y: y + 2.5, width: width - 5, height: height - 5 };
  const shape = svg(
    "g",
    { class: `state ${hasChildren ? "compound" : kind}`, "data-state": path },
    svg("rect", { x, y, width, height, rx: kind === "any" ? 12 : 6 }),
    svg("text", { x: x + (isInitial ? 17 : 8), y: middle }, name),
  );
  if (kind === "final") shape.append(svg("rect", { ...inner, rx: 4, class: "inner" }));
  if (isInitial) shape.append(svg("circle", { cx: x + 10, cy: middle, r: 2.5 }));
  return setTone(shape, toneOfState(name));
}

/** `state` is as in an event, where the states of parallel regions have commas between them. */
const isIn = (state: string, path: string): boolean =>
  path.endsWith("*")
    ? state.startsWith(path.slice(0, -1))
    : state.split(",").some((leaf) => leaf === path || leaf.startsWith(`${path}.`));

/** As in a machine, the innermost state's transition comes before those of the states round it. */
function arrowTaken(arrows: readonly PlacedArrow[], a: string, b: string): PlacedArrow | undefined {
  const leads = (from: string, to: string): boolean => isIn(a, from) && isIn(b, to) && !isIn(a, to);
  const depthOf = ({ from }: PlacedArrow): number => from.replace(/\.?\*$/, "").length;
  return arrows
    .filter(({ from, to, isTwoWay }) => leads(from, to) || (isTwoWay && leads(to, from)))
    .sort((one, other) => depthOf(other) - depthOf(one))[0];
}

export class ChartView {
  readonly picture: SVGSVGElement;
  private readonly states: ReadonlyMap<PlacedState, SVGElement>;
  private readonly arrows: ReadonlyMap<PlacedArrow, SVGElement>;
  private readonly arrowLayer: SVGElement;

  constructor(
    machine: string,
    private readonly drawing: Drawing,
  ) {
    const { width, height, states, arrows } = drawing;
    this.states = new Map(states.map((state) => [state, drawState(state)]));
    this.arrows = new Map(arrows.map((arrow) => [arrow, drawArrow(arrow)]));
    this.arrowLayer = svg("g", {}, ...this.arrows.values());
    this.picture = svg(
      "svg",
      { class: "chart", viewBox: `0 0 ${width} ${height}`, "data-machine": machine },
      ...this.states.values(),
      this.arrowLayer,
    );
    this.picture.style.setProperty("--width", `${width}px`);
    this.picture.style.setProperty("--aspect", `${width / height}`);
  }

  /** Lights the last state of the trail, and marks the way there. */
  show(trail: readonly string[]): void {
    for (const [{ path, kind }, shape] of this.states) {
      if (kind === "any") continue;
      shape.classList.toggle("active", isIn(trail.at(-1) ?? "", path));
      shape.classList.toggle(
        "passed",
        trail.some((state) => isIn(state, path)),
      );
    }
    const taken = trail.slice(1).map((to, i) => arrowTaken(this.drawing.arrows, trail[i]!, to));
    for (const [arrow, shape] of this.arrows) {
      const wasTaken = shape.classList.contains("taken");
      // To the front, since arrows share stretches of line.
      if (shape.classList.toggle("taken", taken.includes(arrow)) && !wasTaken) {
        this.arrowLayer.append(shape);
      }
    }
  }
}
