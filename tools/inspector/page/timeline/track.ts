// One row of the timeline: a legend, and a canvas along the time axis.
import type { Span } from "../../events.js";
import { element } from "../dom.js";

export interface Sheet {
  readonly pen: CanvasRenderingContext2D;
  /** In CSS pixels. */
  readonly width: number;
  readonly height: number;
  readonly span: Span;
  readonly xOf: (time: number) => number;
}

export interface Track {
  readonly legend: HTMLElement;
  readonly canvas: HTMLCanvasElement;
  draw(span: Span): void;
}

const themeValues = new Map<string, string>();

/** A value from the style sheets, such as `good` for `--good`. */
export function themed(name: string): string {
  if (!themeValues.has(name)) {
    themeValues.set(name, getComputedStyle(document.body).getPropertyValue(`--${name}`));
  }
  return themeValues.get(name)!;
}

export function createTrack(
  kind: string,
  legend: (Node | string)[],
  paint: (sheet: Sheet) => void,
): Track {
  const canvas = element("canvas", { className: kind });
  const pen = canvas.getContext("2d")!;
  let [width, height] = [0, 0];
  let shown: Span | undefined;
  const draw = (span: Span): void => {
    shown = span;
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: `10px ${themed("font")}`, textBaseline: "middle" });
    const xOf = (time: number): number => (width * (time - span.start)) / (span.end - span.start);
    paint({ pen, width, height, span, xOf });
  };
  new ResizeObserver(() => {
    [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    if (shown) draw(shown);
  }).observe(canvas);
  return { legend: element("div", { className: `legend-of ${kind}` }, ...legend), canvas, draw };
}
