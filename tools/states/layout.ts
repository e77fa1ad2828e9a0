// Places a chart's states and routes its arrows, with the Eclipse Layout Kernel.
import elkjs, { type ElkExtendedEdge, type ElkNode, type LayoutOptions } from "elkjs";
import type { Chart, ChartArrow, ChartState } from "./chart.js";

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface PlacedState extends Box, Omit<ChartState, "children"> {
  readonly hasChildren: boolean;
}

export interface PlacedArrow extends ChartArrow {
  readonly points: readonly (readonly [x: number, y: number])[];
  readonly label: (Box & { readonly lines: readonly string[] }) | undefined;
  /** It also stands for the arrow back. */
  readonly isTwoWay: boolean;
}

/** In pixels, from the top left. */
export interface Drawing {
  readonly width: number;
  readonly height: number;
  /** Each before those within it. */
  readonly states: readonly PlacedState[];
  readonly arrows: readonly PlacedArrow[];
}

/** The page sets the text in a monospaced font, so that its size is known without a browser. */
const LETTER = { name: 6.7, label: 6.1 };
const LINE_HEIGHT = 12;
const STATE_HEIGHT = 24;
const LONGEST_LINE = 16;
const ARROW_SPACING = 8;
const PANEL_WIDTH = 440;

interface Style {
  readonly options: LayoutOptions;
  readonly hasLabels?: true;
  /** The state with the most ways out stands first, whatever leads up to it. */
  readonly startsAtHub?: true;
}

const SHARED: LayoutOptions = {
  "elk.algorithm": "layered",
  "elk.hierarchyHandling": "INCLUDE_CHILDREN",
  "elk.json.edgeCoords": "ROOT",
  "elk.json.shapeCoords": "ROOT",
  "elk.layered.nodePlacement.strategy": "NETWORK_SIMPLEX",
  "elk.spacing.nodeNode": "12",
  "elk.spacing.edgeNode": "9",
  "elk.spacing.edgeEdge": "8",
  "elk.layered.spacing.nodeNodeBetweenLayers": "20",
  "elk.layered.spacing.edgeNodeBetweenLayers": "11",
  "elk.layered.spacing.edgeEdgeBetweenLayers": "6",
};
const ACROSS = { ...SHARED, "elk.direction": "RIGHT" };
const DOWN = {
  ...SHARED,
  "elk.direction": "DOWN",
  "elk.layered.layering.strategy": "COFFMAN_GRAHAM",
  "elk.layered.layering.coffmanGraham.layerBound": "3",
};

/** The clearest first. */
const NARROW_STYLES: readonly Style[] = [
  { options: DOWN },
  { options: ACROSS, startsAtHub: true },
  { options: { ...DOWN, "elk.layered.nodePlacement.strategy": "SIMPLE" } },
];

/** An arrow as ELK is given it. */
interface Line extends ChartArrow {
  readonly isTwoWay: boolean;
  /** It is routed from its head to its tail, so that the states keep the definition's order. */
  readonly isBackward: boolean;
  /** The arrows from one state to final states leave it as one line. */
  readonly isBundled: boolean;
}

const flattened = (states: readonly ChartState[]): ChartState[] =>
  states.flatMap((state) => [state, ...flattened(state.children)]);

function linesOf({ states, arrows }: Chart, { hasLabels, startsAtHub }: Style): Line[] {
  const all = flattened(states);
  const stateAt = (path: string): ChartState => all.find((state) => state.path === path)!;
  const waysOut = ({ path }: ChartState): number =>
    arrows.filter(({ from }) => from === path).length;
  const hub = startsAtHub && all.toSorted((a, b) => waysOut(b) - waysOut(a))[0];
  const rankOf = (state: ChartState): number =>
    state.kind === "any" || state === hub
      ? -1
      : state.kind === "final"
        ? Infinity
        : all.indexOf(state);
  return arrows.flatMap((arrow) => {
    const [from, to] = [stateAt(arrow.from), stateAt(arrow.to)];
    const isBackward = rankOf(from) > rankOf(to);
    // Without labels, one line with two heads says as much as two lines.
    const isTwoWay =
      !hasLabels &&
      from !== to &&
      arrows.some((back) => back.from === to.path && back.to === from.path);
    const isBundled = !hasLabels && to.kind === "final" && from.children.length === 0;
    return isTwoWay && isBackward ? [] : { ...arrow, isTwoWay, isBackward, isBundled };
  });
}

const portOf = (path: string): string => `${path} out`;

function nodeOf(state: ChartState, lines: readonly Line[], options: LayoutOptions): ElkNode {
  const { path: id, name, kind, isInitial, children } = state;
  if (children.length > 0) {
    return {
      id,
      children: children.map((child) => nodeOf(child, lines, options)),
      layoutOptions: {
        ...options,
        "elk.padding": `[top=${STATE_HEIGHT + 4},left=10,bottom=10,right=10]`,
      },
    };
  }
  const hasBundle = lines.some(({ from, isBundled }) => from === id && isBundled);
  const width = Math.ceil(LETTER.name * name.length) + (isInitial ? 24 : 16);
  const ports = hasBundle ? [{ id: portOf(id) }] : [];
  if (options !== ACROSS) return { id, width, height: STATE_HEIGHT, ports };
  const leaving = lines.filter(
    (line) => !line.isBundled && (line.isBackward ? line.to : line.from) === id,
  );
  const height = Math.max(STATE_HEIGHT, ARROW_SPACING * (leaving.length + ports.length + 1));
  const layerConstraint = kind === "final" ? "LAST" : "NONE";
  return { id, width, height, ports, layoutOptions: { layerConstraint } };
}

function edgeOf({ from, to, causes, isBackward, isBundled }: Line, style: Style): ElkExtendedEdge {
  const lines = causes.flatMap((cause) =>
    cause.length > LONGEST_LINE ? cause.split(/ (?=\[)/) : cause,
  );
  const label = {
    text: lines.join("\n"),
    width: LETTER.label * Math.max(...lines.map(({ length }) => length)) + 4,
    height: LINE_HEIGHT * lines.length,
    layoutOptions: { "elk.edgeLabels.inline": "true" },
  };
  const [source, target] = isBackward ? [to, from] : [isBundled ? portOf(from) : from, to];
  const labels = style.hasLabels && causes.length > 0 ? [label] : [];
  return { id: `${from} to ${to}`, sources: [source], targets: [target], labels };
}

const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box>): Box => ({
  x: Math.round(x),
  y: Math.round(y),
  width: Math.round(width),
  height: Math.round(height),
});

const placedStates = (states: readonly ChartState[], parent: ElkNode): PlacedState[] =>
  states.flatMap(({ children, ...state }) => {
    const node = parent.children!.find(({ id }) => id === state.path)!;
    const own = { ...state, ...boxOf(node), hasChildren: children.length > 0 };
    return [own, ...placedStates(children, node)];
  });

function placedArrow(line: Line, { sections = [], labels = [] }: ElkExtendedEdge): PlacedArrow {
  const { from, to, causes, isTwoWay, isBackward } = line;
  const points = sections
    .flatMap(({ startPoint, bendPoints = [], endPoint }) => [startPoint, ...bendPoints, endPoint])
    .map(({ x, y }) => [Math.round(x), Math.round(y)] as const);
  const label = labels[0] && { ...boxOf(labels[0]), lines: labels[0].text!.split("\n") };
  return { from, to, causes, isTwoWay, label, points: isBackward ? points.toReversed() : points };
}

const elk = new elkjs.default();

async function layOut(chart: Chart, style: Style): Promise<Drawing> {
  const lines = linesOf(chart, style);
  const root = await elk.layout<ElkNode>({
    id: "",
    layoutOptions: { ...style.options, "elk.padding": "[top=4,left=4,bottom=4,right=4]" },
    children: chart.states.map((state) => nodeOf(state, lines, style.options)),
    edges: lines.map((line) => edgeOf(line, style)),
  });
  const { width, height } = boxOf(root);
  const arrows = lines.map((line, i) => placedArrow(line, root.edges![i]!));
  return { width, height, states: placedStates(chart.states, root), arrows };
}

/** For the side panel, which has no room for the arrows' labels. */
export async function layOutNarrow(chart: Chart): Promise<Drawing> {
  const tooWide: Drawing[] = [];
  for (const style of NARROW_STYLES) {
    const drawing = await layOut(chart, style);
    if (drawing.width <= PANEL_WIDTH) return drawing;
    tooWide.push(drawing);
  }
  return tooWide.sort((a, b) => a.width - b.width)[0]!;
}

export const layOutLabelled = (chart: Chart): Promise<Drawing> =>
  layOut(chart, { options: ACROSS, hasLabels: true });
