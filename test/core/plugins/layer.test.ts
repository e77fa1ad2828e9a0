import { appendFileSync } from "node:fs";
import * as Effect from "effect/Effect";
import { expect, test } from "vitest";
import { withChanges } from "../../../config/changes.js";
import { loadConfig, type Config } from "../../../config/load.js";
import { loadMap } from "../../../core/loading/load.js";
import { tempFile } from "../../support/files.js";
import { moduleFiles } from "../../support/modules.js";
import { withoutFolders } from "../../support/parameters.js";
import { asciiPly, terrain } from "../../support/shapes.js";

const SOURCE = `export default {
  kind: "layer",
  type: "acme/Mine",
  params: { does: { type: "string", default: "work" } },
  compute({ mesh, params, inputs, attribute, robot }) {
    const each = (valueAt) => Array.from({ length: mesh.vertexCount }, (_, v) => valueAt(v));
    return {
      work: () => ({
        costs: each((v) => robot.height + inputs[0].weight * inputs[0].cost(v)),
        lethal: each((v) => mesh.position(v)[0] > 1.6 || !!attribute("absent")),
        speedLimits: each((v) => (mesh.neighbours(v).length < 6 ? 0.25 : Infinity)),
      }),
      throw: () => mesh.position(-1),
      hang() { for (;;); },
      async await() { throw new Error("late"); },
      nan: () => ({ costs: each((v) => (v === 3 ? NaN : 0)) }),
      short: () => ({ lethal: [true] }),
      misspell: () => ({ leathal: [] }),
      halt: () => ({ speedLimits: each(() => 0) }),
    }[params.does]();
  },
};`;
const LAYERS = `mesh_map:
  layers: [edge, mine]
  default_layer: mine
  edge: { type: mesh_layers/BorderLayer, combination_weight: 0.5 }
  mine: { type: acme/Mine, inputs: [edge] }
`;

const floor = () => tempFile("floor.ply", asciiPly(terrain({ x: [0, 2], y: [0, 2] })));
const configFrom = (map: string, parameters: string) =>
  Effect.runPromise(loadConfig({ map, config: [parameters] }));
const load = (config: Config) => Effect.runPromise(loadMap(config.map));

test("a layer reads the mesh and its inputs, and whatever is wrong with it fails the load", async () => {
  const config = await configFrom(floor(), moduleFiles(SOURCE, LAYERS).parameters);
  const { mesh, staticLayer, speedLimits } = (await load(config)).map;
  for (let v = 0; v < mesh.vertexCount; v++) {
    const [x, y] = mesh.positions.subarray(3 * v);
    const isAtEdge = x % 2 === 0 || y % 2 === 0;
    expect(staticLayer.costs[v]).toBeCloseTo(isAtEdge ? 1.2 : 0.7);
    expect(staticLayer.lethal[v]).toBe(Number(x > 1.6));
    if (isAtEdge) expect(speedLimits![v]).toBe(0.25);
  }

  for (const [does, cause] of Object.entries({
    throw: /threw: expected an index from 0 to \d+, got -1, at mine.mjs:13/,
    hang: /did not return within plugin_timeout \(0.2 s\)/,
    await: /must not be async/,
    nan: /a number of at least 0 as costs\[3\], but gave NaN/,
    short: /lethal of length \d+, one for each vertex, but gave 1/,
    misspell: /costs, lethal or speedLimits, but gave { leathal/,
    halt: /a number over 0 as speedLimits\[0\]/,
  })) {
    const timeout = does === "hang" ? 0.2 : 30;
    const changes = Object.entries({ "mesh_map.mine.does": does, plugin_timeout: timeout });
    const { message } = await Effect.runPromise(
      Effect.flip(loadMap(withChanges(config, changes).map)),
    );
    expect(withoutFolders(message)).toMatch(/^Cannot load the map floor.ply: in the layer mine, /);
    expect(withoutFolders(message)).toMatch(cause);
  }
});

test("it comes from the working file only while its module is unchanged and imports nothing", async () => {
  const { module, parameters } = moduleFiles(SOURCE, `${LAYERS}  mesh_working_file: kept.h5`);
  const map = floor();
  const reused = async () => (await load(await configFrom(map, parameters))).reusedLayers;
  expect(await reused()).toEqual([]);
  expect(await reused()).toEqual(["edge", "mine"]);
  appendFileSync(module, "\n// Edited.");
  expect(await reused()).toEqual(["edge"]);
  appendFileSync(module, '\nimport "node:fs";');
  await reused();
  expect(await reused()).toEqual(["edge"]);
});

test("a module that is edited after its parameters were checked is not run", async () => {
  const { module, parameters } = moduleFiles(SOURCE, LAYERS);
  const config = await configFrom(floor(), parameters);
  appendFileSync(module, "\n// Edited.");
  await expect(load(config)).rejects.toThrow(/has changed since the start/);
});
