// Layers that measure the shape of the ground. The formulas are mesh_navigation's.
import * as Schema from "effect/Schema";
import { clamp, length, normalize, UP, vec3At } from "../geometry/vec3.js";
import { vertexDistance, type Mesh } from "../mesh/mesh.js";
import { nextCorner, NONE } from "../mesh/topology.js";
import { expecting, FiniteNumber, numberParam, withDefault } from "../plugin.js";
import { defineLayer, measured } from "./layer.js";

/** Rounding can push the cosine of two unit vectors past 1. */
const safeAcos = (cosine: number): number => Math.acos(clamp(cosine, -1, 1));

/**
 * Returns a function that spreads from a vertex along edges. It offers each vertex it meets to
 * `enter` once, and goes on from those that are accepted.
 */
function spreader({
  vertexCount,
  neighbours,
}: Mesh): (v: number, enter: (u: number) => boolean) => void {
  const offeredBy = new Int32Array(vertexCount).fill(NONE);
  const queue = new Uint32Array(vertexCount);
  return (v, enter) => {
    offeredBy[v] = v;
    queue[0] = v;
    for (let head = 0, tail = 1; head < tail; head++) {
      const from = queue[head]!;
      for (let i = neighbours.start[from]!; i < neighbours.start[from + 1]!; i++) {
        const u = neighbours.items[i]!;
        if (offeredBy[u] === v) continue;
        offeredBy[u] = v;
        if (enter(u)) queue[tail++] = u;
      }
    }
  };
}

export const borderLayer = defineLayer({
  type: "mesh_layers/BorderLayer",
  inputs: "none",
  params: Schema.Struct({
    threshold: numberParam(0.5, 0.05, 1),
    border_cost: numberParam(1, 0.02, 10),
  }),
  compute({ mesh }, { threshold, border_cost }) {
    const onBorder = new Uint8Array(mesh.vertexCount);
    mesh.twins.forEach((twin, edge) => {
      if (twin === NONE) onBorder[mesh.faces[edge]!] = onBorder[mesh.faces[nextCorner(edge)]!] = 1;
    });
    return measured(mesh, threshold, (v) => onBorder[v]! * border_cost);
  },
});

export const steepnessLayer = defineLayer({
  type: "mesh_layers/SteepnessLayer",
  inputs: "none",
  params: Schema.Struct({ threshold: numberParam(0.3, 0.01, 3.1416) }),
  compute: ({ mesh }, { threshold }) =>
    measured(mesh, threshold, (v) => safeAcos(mesh.vertexNormals[3 * v + 2]!)),
});

/** The spread of heights along an axis, over the connected ground within `radius` of that axis. */
export const heightDiffLayer = defineLayer({
  type: "mesh_layers/HeightDiffLayer",
  inputs: "none",
  params: Schema.Struct({
    threshold: numberParam(0.185, 0.05, 1),
    radius: numberParam(0.3, 0.02, 1),
    axis: withDefault(
      expecting(
        Schema.Union([
          Schema.Literals(["normal", "z"]),
          Schema.Tuple([FiniteNumber, FiniteNumber, FiniteNumber]),
        ]),
        "normal, z or a direction [x, y, z]",
        (axis) => typeof axis === "string" || length(axis) > 0,
      ),
      "normal",
    ),
  }),
  compute({ mesh }, { threshold, radius, axis }) {
    const { positions } = mesh;
    const spread = spreader(mesh);
    const fixedAxis = axis === "normal" ? undefined : axis === "z" ? UP : normalize(axis);
    return measured(mesh, threshold, (v) => {
      const [axisX, axisY, axisZ] = fixedAxis ?? vec3At(mesh.vertexNormals, v);
      let lowest = 0;
      let highest = 0;
      spread(v, (u) => {
        const x = positions[3 * u]! - positions[3 * v]!;
        const y = positions[3 * u + 1]! - positions[3 * v + 1]!;
        const z = positions[3 * u + 2]! - positions[3 * v + 2]!;
        const height = x * axisX + y * axisY + z * axisZ;
        if (x * x + y * y + z * z - height * height >= radius * radius) return false;
        lowest = Math.min(lowest, height);
        highest = Math.max(highest, height);
        return true;
      });
      return highest - lowest;
    });
  },
});

/** Per vertex, the mean angle between its normal and those of its neighbours. */
function bendAngles({ vertexCount, neighbours, vertexNormals: normals }: Mesh): Float32Array {
  return new Float32Array(vertexCount).map((_, v) => {
    const first = neighbours.start[v]!;
    const end = neighbours.start[v + 1]!;
    let sum = 0;
    for (let i = first; i < end; i++) {
      const u = neighbours.items[i]!;
      sum += safeAcos(
        normals[3 * v]! * normals[3 * u]! +
          normals[3 * v + 1]! * normals[3 * u + 1]! +
          normals[3 * v + 2]! * normals[3 * u + 2]!,
      );
    }
    return end > first ? sum / (end - first) : 0;
  });
}

/** The mean bend over the connected ground within `radius`. */
export const roughnessLayer = defineLayer({
  type: "mesh_layers/RoughnessLayer",
  inputs: "none",
  params: Schema.Struct({
    threshold: numberParam(0.3, 0.01, 3.1416),
    radius: numberParam(0.3, 0.02, 1),
  }),
  compute({ mesh }, { threshold, radius }) {
    const bends = bendAngles(mesh);
    const spread = spreader(mesh);
    return measured(mesh, threshold, (v) => {
      let sum = bends[v]!;
      let count = 1;
      spread(v, (u) => {
        if (vertexDistance(mesh, v, u) >= radius) return false;
        sum += bends[u]!;
        count++;
        return true;
      });
      return sum / count;
    });
  },
});
