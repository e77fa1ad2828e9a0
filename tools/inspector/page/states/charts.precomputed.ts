import { layOutLabelled, layOutNarrow, type Drawing } from "../../../states/layout.js";
import { publishedCharts } from "../../../states/machines.js";

export interface DrawnChart {
  readonly machine: string;
  readonly narrow: Drawing;
  readonly labelled: Drawing;
}

export const CHARTS: readonly DrawnChart[] = await Promise.all(
  (await publishedCharts()).map(async (chart) => ({
    machine: chart.machine,
    narrow: await layOutNarrow(chart),
    labelled: await layOutLabelled(chart),
  })),
);
