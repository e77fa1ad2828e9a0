import { expect, test } from "vitest";
import { Breadcrumbs } from "../../../actors/navigator/breadcrumbs.js";

test("new ground counts once, the way back counts as known, and shuttling ceases to count", () => {
  const breadcrumbs = new Breadcrumbs();
  const drive = (from: number, to: number, z = 0) => {
    const places = Array.from({ length: 101 }, (_, i) => from + ((to - from) * i) / 100);
    return [...new Set(places.flatMap((x) => breadcrumbs.visit([x, 0, z]) ?? []))];
  };
  expect(drive(0, 0.4)).toEqual([]);
  expect(drive(0.4, 5)).toEqual(["new"]);
  expect(drive(5, 0)).toEqual(["known"]);
  const laps = Array.from({ length: 10 }, () => [...drive(0, 4.6), ...drive(4.6, 0)]);
  expect([laps[0], laps[9]]).toEqual([["known", "known"], []]);
  expect(drive(0, 5, 3)).toEqual(["new"]);
});
