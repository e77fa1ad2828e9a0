// What the colours mean. Each entry also shows and hides its part.
import { element, setOptions, setText } from "../dom.js";
import type { Session } from "../panel.js";
import { setPressed } from "./buttons.js";
import type { Choices, Overlay } from "./choices.js";
import type { Ground } from "./ground.js";
import { COLOURS, RAMP } from "./palette.js";
import type { Stage } from "./stage.js";

type Swatch = readonly [shape: "area" | "hatch" | "line" | "outline", colour: string];

const ENTRIES: Readonly<Record<Overlay, readonly [label: string, title: string, ...Swatch[]]>> = {
  blocked: [
    "Blocked",
    "Where the robot may not be; grey is too steep",
    ["hatch", COLOURS.blocked],
    ["area", COLOURS.steep],
  ],
  obstacles: [
    "Obstacles",
    "Ground that the sensors have found blocked",
    ["hatch", COLOURS.obstacles],
  ],
  path: ["Path", "The path that the controller was given", ["line", COLOURS.path]],
  trail: ["Trail", "Where the robot has been", ["line", COLOURS.trail]],
  avoider: [
    "Avoider",
    "The ground that the collision avoider wants free",
    ["outline", COLOURS.avoider],
  ],
  graph: ["Routes", "The route graph; closed edges are red", ["line", COLOURS.graph]],
  field: [
    "Field",
    "The planner's vector field, for which it plans once more",
    ["line", COLOURS.field],
  ],
  edges: ["Triangles", "The edges of the mesh", ["outline", COLOURS.steep]],
};

function swatchOf([shape, colour]: Swatch): HTMLElement {
  const swatch = element("i", { className: shape });
  swatch.style.color = colour;
  return swatch;
}

const brief = (cost: number): string => String(Number(cost.toPrecision(3)));

export function createLegend(
  stage: Stage,
  session: Session,
  ground: Ground,
  choices: Choices,
): HTMLElement {
  const layers = element("select", {
    ariaLabel: "Layer",
    title: "The layer whose costs colour the ground",
  });
  layers.onchange = () => {
    choices.layer = layers.value;
    stage.redraw();
  };
  const [low, ramp, high] = [element("span"), element("i", { id: "ramp" }), element("span")];
  ramp.style.background = `linear-gradient(to right, ${RAMP.join()})`;
  const scale = element("div", { id: "scale" }, layers, low, ramp, high);

  const toggles = new Map(
    (Object.keys(ENTRIES) as Overlay[]).map((overlay) => {
      const [label, title, ...swatches] = ENTRIES[overlay];
      const button = element("button", { title }, ...swatches.map(swatchOf), label);
      button.onclick = () => {
        choices.shows[overlay] = !choices.shows[overlay];
        setPressed(button, choices.shows[overlay]);
        stage.redraw();
      };
      setPressed(button, choices.shows[overlay]);
      return [overlay, button];
    }),
  );
  session.onChange(() => {
    toggles.get("field")!.hidden = session.isRecording;
    toggles.get("graph")!.hidden = !session.latest("graph_outline", Infinity)?.closed.bytes;
  });

  const legend = element("div", { id: "legend", className: "card" }, scale, ...toggles.values());
  stage.watch(
    () => [ground.map, ground.layer, ground.range],
    (map, layer, range) => {
      legend.hidden = !map;
      if (!map || !layer) return;
      setOptions(
        layers,
        map.layers.map(({ name }) => name),
        layer.name,
      );
      const count = (map.faces.length / 3).toLocaleString("en");
      setText(toggles.get("edges")!.lastChild!, `${count} triangles`);
      setText(low, brief(range[0]));
      setText(high, brief(range[1]));
    },
  );
  return legend;
}
