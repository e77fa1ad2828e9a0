import { expect, test } from "vitest";
import type { Vec3 } from "../../../core/geometry/vec3.js";
import { aimCamera, project } from "../../../tools/picture/camera.js";
import { Canvas } from "../../../tools/picture/canvas.js";
import { letter } from "../../../tools/picture/font.js";
import { FOOTER, HEADER } from "../../../tools/picture/margins.js";
import { PATH } from "../../../tools/picture/palette.js";
import { drawPicture } from "../../../tools/picture/picture.js";
import { rasterise, SAMPLES, Tone } from "../../../tools/picture/rasterise.js";
import { Terrain } from "../../../tools/picture/terrain.js";
import { mapOf } from "../../support/maps.js";
import { readPng } from "../../support/png.js";
import { terrain, together } from "../../support/shapes.js";

const FRAME = { left: 0, top: 0, width: 400, height: 300 };

/** Ground of 12 by 8 m, and a roof 3 m over a part of it. */
const roofed = (x: [number, number], y: [number, number]) =>
  mapOf(
    together(
      terrain({ x: [0, 12], y: [0, 8], cell: 1 }),
      terrain({ x, y, cell: 1, height: () => 3 }),
    ),
  );

test("each kind of ground gets its tone, at its place", () => {
  const map = mapOf(terrain({ x: [0, 12], y: [0, 8], height: (x) => Math.max(0, 2 * (x - 11)) }));
  const camera = aimCamera(map.mesh.positions, [], FRAME);
  const toneAt = (costLimit: number) => {
    const { tones, width } = rasterise({ map, costLimit, topCost: 0.5 }, camera, FRAME, () => 9);
    return (...point: Vec3) => {
      const [x, y] = project(camera, point).map((at) => Math.floor(SAMPLES * at));
      return tones[y! * width + x!]!;
    };
  };
  const at = toneAt(1);
  expect([at(5, 4, 0), at(5, 0.2, 0), at(11.5, 4, 1), at(5, -0.5, 0)]).toEqual([
    Tone.free,
    Tone.blocked,
    Tone.steep,
    Tone.nothing,
  ]);
  expect(at(5, 0.4, 0)).toBeGreaterThan(at(5, 0.7, 0));
  expect(at(5, 0.7, 0)).toBeGreaterThan(Tone.free);
  expect(toneAt(0.1)(5, 0.5, 0)).toBe(Tone.blocked);
});

test("a deck hides what is behind it, unless it is cut away", () => {
  const map = roofed([5, 7], [0, 8]);
  const camera = aimCamera(map.mesh.positions, [], FRAME);
  const ground = { map, costLimit: 1, topCost: 1 };
  const [whole, cut] = [Infinity, 1].map(
    (z) => new Terrain(ground, camera, new Canvas(400, 300), z),
  );
  const deck: Vec3 = [6, 2, 3];
  const behind = deck.map((at, i) => at - (3 * camera.towards[i]!) / camera.towards[2]) as any;
  expect([deck, behind, [1, 4, 0]].map((point) => whole!.hides(point))).toEqual([
    false,
    true,
    false,
  ]);
  expect(cut!.hides(behind)).toBe(false);
});

test("the view is true to scale, far from the origin too, and closes in on a short path", () => {
  const { positions } = terrain({ x: [5e5, 5e5 + 1000], y: [5e6, 5e6 + 500], cell: 10 });
  const ends: Vec3[] = [
    [5e5 + 400, 5e6 + 200, 0],
    [5e5 + 405, 5e6 + 200, 0],
  ];
  const camera = aimCamera(positions, [...ends, [1e300, 0, 0]], FRAME);
  expect(FRAME.width / camera.pixelsPerMetre).toBeLessThan(60);
  const [x, y] = project(camera, ends[0]!);
  expect(Math.abs(x - 200) + Math.abs(y - 150)).toBeLessThan(100);
  const aside = project(camera, ends[0]!.map((at, i) => at + 2 * camera.right[i]!) as any);
  expect([aside[0] - x, aside[1] - y]).toEqual([
    expect.closeTo(2 * camera.pixelsPerMetre),
    expect.closeTo(0),
  ]);
});

test("a path on a lower storey is drawn unbroken", () => {
  const path: Vec3[] = [
    [2, 6, 0],
    [10, 6, 0],
  ];
  const trips = [{ start: path[0]!, goal: path[1]!, path }];
  const words = { title: "", caption: "x".repeat(1e6), hasFailed: false };
  const png = readPng(drawPicture({ map: roofed([0, 12], [0, 8]), costLimit: 1, trips, ...words }));
  const columns = [...new Set(png.find(PATH, HEADER, 1000 - FOOTER).map(([x]) => x))];
  expect(columns.length).toBeGreaterThan(500);
  expect(Math.max(...columns) - Math.min(...columns) + 1).toBe(columns.length);
});

test("letters lose their accents, and other scripts show as question marks", () => {
  expect(letter("Büro 駅", 10)).toEqual(letter("Buro ?", 10));
  expect(letter("Buro", 20).width).toBeCloseTo(2 * letter("Buro", 10).width);
});
