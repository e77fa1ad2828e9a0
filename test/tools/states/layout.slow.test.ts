import { expect, test } from "vitest";
import { layOutLabelled, layOutNarrow, type Box } from "../../../tools/states/layout.js";
import { publishedCharts } from "../../../tools/states/machines.js";

const overlap = (a: Box, b: Box) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

const grown = ({ x, y, width, height }: Box, by: number) => ({
  x: x - by,
  y: y - by,
  width: width + 2 * by,
  height: height + 2 * by,
});

const between = ([ax, ay]: readonly number[], [bx, by]: readonly number[]) => ({
  x: Math.min(ax, bx),
  y: Math.min(ay, by),
  width: Math.abs(ax - bx),
  height: Math.abs(ay - by),
});

const isOnRim = (point: readonly number[], box: Box) =>
  overlap(between(point, point), grown(box, 2)) && !overlap(between(point, point), grown(box, -2));

test.each(await publishedCharts())(
  "$machine is drawn whole, and nothing covers a state",
  async (chart) => {
    const [narrow, labelled] = [await layOutNarrow(chart), await layOutLabelled(chart)];
    expect(narrow.width).toBeLessThanOrEqual(440);
    for (const { states, arrows } of [narrow, labelled]) {
      const drawn = arrows.flatMap(({ from, to, isTwoWay }) => [
        `${from} ${to}`,
        ...(isTwoWay ? [`${to} ${from}`] : []),
      ]);
      expect(drawn.sort()).toEqual(chart.arrows.map(({ from, to }) => `${from} ${to}`).sort());
      const leaves = states.filter(({ hasChildren }) => !hasChildren);
      const under = (box: Box) =>
        leaves.filter((leaf) => overlap(box, grown(leaf, -2))).map(({ path }) => path);
      for (const leaf of leaves) expect(under(leaf)).toEqual([leaf.path]);
      for (const { from, to, points, label } of arrows) {
        const [tail, head] = [from, to].map((path) => states.find((state) => state.path === path)!);
        expect([isOnRim(points[0], tail), isOnRim(points.at(-1)!, head)], `${from} ${to}`).toEqual([
          true,
          true,
        ]);
        const pieces = points.slice(1).map((point, i) => between(points[i], point));
        expect([...pieces, ...(label ? [label] : [])].flatMap(under), `${from} ${to}`).toEqual([]);
      }
    }
  },
);
