// The channels in these files were computed by mesh_navigation's own tools.
import * as h5 from "h5wasm/node";
import { describe, expect } from "vitest";
import { layerSettings } from "../../support/layers.js";
import { loadedMap } from "../../support/maps.js";
import { dataFile, testWithData } from "../../support/needs.js";

async function channel(path: string, name: string) {
  await h5.ready;
  const file = new h5.File(path, "r");
  try {
    return (file.get(`/mesh/channels/${name}`) as h5.Dataset).value as Float32Array;
  } finally {
    file.close();
  }
}

describe.each([
  ["floor_is_lava.h5", 0.3],
  ["tray.h5", 0.55],
  ["parking_garage.h5", 0.55],
])("%s", (file, radius) => {
  testWithData("border, roughness and height_diff match at every vertex", async () => {
    const path = dataFile("hdf5", file);
    const set = layerSettings({
      border: "type: mesh_layers/BorderLayer",
      roughness: `type: mesh_layers/RoughnessLayer, radius: ${radius}`,
      height_diff: `type: mesh_layers/HeightDiffLayer, radius: ${radius}, axis: z`,
    });
    const { layers } = await loadedMap({ map: path, set });
    expect(layers).toHaveLength(3);
    for (const { name, costs } of layers) {
      const stored = await channel(path, name);
      expect(costs.length, name).toBe(stored.length);
      const wrong = [...stored.keys()].filter((v) => !(Math.abs(costs[v]! - stored[v]!) <= 2e-3));
      expect(wrong.length, `${name} at ${wrong.slice(0, 5).join(", ")}`).toBe(0);
    }
  });
});
