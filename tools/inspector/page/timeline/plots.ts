// Velocity, distance to the path and cycle time, along the time axis.
import type { Velocity } from "../../../../protocol/geometry.js";
import type { Shown, ShownTopic, Span } from "../../events.js";
import { element, setText } from "../dom.js";
import type { Session } from "../panel.js";
import { createTrack, themed, type Sheet, type Track } from "./track.js";

/** Seconds without a value, beyond which the line breaks. The slowest controller runs at 1 Hz. */
const LONGEST_GAP = 1.2;

type Sample = readonly [time: number, value: number];

interface Series {
  readonly title: string;
  readonly colour: string;
  readonly samples: (session: Session, span: Span) => Sample[];
  /** None: the legend does not give its value. */
  readonly format?: (value: number) => string;
}

interface Plot {
  readonly title: string;
  /** The scale reaches at least this far, so that noise stays small. */
  readonly leastTop: number;
  /** Of the scale. */
  readonly unit: string;
  readonly series: readonly Series[];
}

const samplesOf =
  <T extends ShownTopic>(topic: T, read: (event: Shown<T>) => number | null): Series["samples"] =>
  (session, { start, end }) =>
    session.between(topic, start, end).flatMap((event) => {
      const value = read(event);
      return value === null ? [] : [[event.stamp, value] as const];
    });

/** Negative in reverse. An omnidirectional robot also moves sideways. */
const speedOf = ({ linear: [x, y] }: Velocity): number => Math.hypot(x, y) * (x < 0 ? -1 : 1);

const inUnit =
  (unit: string, decimals: number) =>
  (value: number): string =>
    `${value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "")} ${unit}`;

const PLOTS: readonly Plot[] = [
  {
    title: "Velocity",
    leastTop: 0.5,
    unit: "m/s, rad/s",
    series: [
      { title: "commanded speed", colour: "muted", samples: samplesOf("cmd_vel", speedOf) },
      {
        title: "speed",
        colour: "series-1",
        samples: samplesOf("pose", speedOf),
        format: inUnit("m/s", 2),
      },
      {
        title: "turn rate",
        colour: "series-2",
        samples: samplesOf("pose", ({ angular }) => angular[2]),
        format: inUnit("rad/s", 2),
      },
    ],
  },
  {
    title: "Distance to path",
    leastTop: 0.05,
    unit: "m",
    series: [
      {
        title: "distance to path",
        colour: "series-3",
        samples: samplesOf("control", ({ dist_to_path }) => dist_to_path),
        format: inUnit("m", 3),
      },
    ],
  },
  {
    title: "Cycle time",
    leastTop: 2,
    unit: "ms",
    series: [
      {
        title: "cycle time",
        colour: "good",
        samples: samplesOf("control", ({ cycle_time }) => 1000 * cycle_time),
        format: inUnit("ms", 1),
      },
    ],
  },
];

/** The least of 1, 2, 5, 10 and so on that is not less than `value`. */
export function roundUp(value: number): number {
  if (value <= 0) return 0;
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 5, 10]
    .map((step) => Number((step * power).toPrecision(1)))
    .find((each) => each >= value)!;
}

function paintPlot(
  { pen, width, height, xOf }: Sheet,
  plot: Plot,
  lines: readonly Sample[][],
): void {
  const values = lines.flat().map(([, value]) => value);
  const top = roundUp(values.reduce((a, b) => Math.max(a, b), plot.leastTop));
  const bottom = -roundUp(-values.reduce((a, b) => Math.min(a, b), 0));
  const yOf = (value: number): number => 3 + ((height - 6) * (top - value)) / (top - bottom);
  pen.fillStyle = themed("line");
  pen.fillRect(0, Math.round(yOf(0)), width, 1);
  Object.assign(pen, { lineWidth: 1.4, lineJoin: "round" });
  lines.forEach((samples, i) => {
    pen.beginPath();
    samples.forEach(([time, value], at) => {
      const isJoined = time - (samples[at - 1]?.[0] ?? -Infinity) <= LONGEST_GAP;
      pen[isJoined ? "lineTo" : "moveTo"](xOf(time), yOf(value));
    });
    pen.strokeStyle = themed(plot.series[i]!.colour);
    pen.stroke();
  });
  Object.assign(pen, { fillStyle: themed("muted"), strokeStyle: themed("ground"), lineWidth: 3 });
  pen.strokeText(`${top} ${plot.unit}`, 3, 7);
  pen.fillText(`${top} ${plot.unit}`, 3, 7);
}

function createPlot(session: Session, plot: Plot): Track {
  const readings = plot.series.flatMap(({ title, colour, samples, format }) => {
    if (!format) return [];
    const output = element("output", { title, ariaLabel: title, ariaLive: "off" });
    output.style.color = `var(--${colour})`;
    return { output, samples, format };
  });
  const legend = [plot.title, element("div", {}, ...readings.map(({ output }) => output))];
  return createTrack("plot", legend, (sheet) => {
    const { time } = session.cursor;
    for (const { output, samples, format } of readings) {
      const last = samples(session, { start: time - LONGEST_GAP, end: time }).at(-1);
      setText(output, last ? format(last[1]) : "–");
    }
    paintPlot(
      sheet,
      plot,
      plot.series.map(({ samples }) => samples(session, sheet.span)),
    );
  });
}

export const createPlots = (session: Session): Track[] =>
  PLOTS.map((plot) => createPlot(session, plot));
