// The channels in these files were computed by mesh_navigation's own tools.
import * as h5 from "h5wasm/node";
import { describe, expect } from "vitest";
import { add, distance, dot, lerp, nearestOnSegment } from "../../../core/geometry/vec3.js";
import { scale, vec3At, type Vec3 } from "../../../core/geometry/vec3.js";
import { castRay } from "../../../core/layers/clearance.js";
import { facesNear } from "../../../core/mesh/locate.js";
import { normalOf, triangleOf, type Mesh } from "../../../core/mesh/mesh.js";
import { layerSettings } from "../../support/layers.js";
import { loadedMap } from "../../support/maps.js";
import { dataFile, testWithData } from "../../support/needs.js";

/** The layers do not depend on the robot's limits, which take time to work out. */
const NO_LIMITS = "robot={max_slope: 3.15, height: 0, radius: 0}";

async function channel(path: string, name: string) {
  await h5.ready;
  const file = new h5.File(path, "r");
  try {
    return (file.get(`/mesh/channels/${name}`) as h5.Dataset).value as Float32Array;
  } finally {
    file.close();
  }
}

/** Whether a ray that passes `point` runs through an edge there, or along a face. */
const grazes = (mesh: Mesh, point: Vec3, ray: Vec3) =>
  facesNear(mesh, point, 1e-4).some(
    (face) =>
      Math.abs(dot(normalOf(mesh, face), ray)) < 1e-4 ||
      triangleOf(mesh, face).some((a, i, triangle) => {
        const b = triangle[(i + 1) % 3]!;
        return distance(point, lerp(a, b, nearestOnSegment(point, a, b))) < 1e-4;
      }),
  );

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
    set.push("mesh_map.mark_obstacles=false");
    const { layers } = await loadedMap({ map: path, set: [...set, NO_LIMITS] });
    expect(layers).toHaveLength(3);
    for (const { name, costs } of layers) {
      const stored = await channel(path, name);
      expect(costs.length, name).toBe(stored.length);
      const wrong = [...stored.keys()].filter((v) => !(Math.abs(costs[v]! - stored[v]!) <= 2e-3));
      expect(wrong.length, `${name} at ${wrong.slice(0, 5).join(", ")}`).toBe(0);
    }
  });

  testWithData("a ray along each vertex's normal gives freespace", async () => {
    const path = dataFile("hdf5", file);
    const set = ["mesh_map={prepare: false, layers: []}", NO_LIMITS];
    const { mesh } = await loadedMap({ map: path, set });
    const stored = await channel(path, "freespace");
    let disagreements = 0;
    stored.forEach((theirs, v) => {
      const [origin, ray] = [vec3At(mesh.positions, v), vec3At(mesh.vertexNormals, v)];
      const ours = castRay(mesh, origin, ray, 100);
      if (ours === theirs || Math.abs(ours - theirs) <= 2e-3) return;
      // Upstream's rays slip through edges, and hit walls that they only run along.
      disagreements++;
      const nearerHit = add(origin, scale(ray, Math.min(ours, theirs)));
      expect(grazes(mesh, nearerHit, ray), `vertex ${v}: ${ours}, stored ${theirs}`).toBe(true);
    });
    expect(disagreements).toBeLessThan(0.1 * stored.length);
  });
});
