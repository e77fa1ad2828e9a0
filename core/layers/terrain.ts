// Layers that measure the shape of the ground.
import * as Schema from "effect/Schema";
import { clamp, length, normalize, UP, type Vec3 } from "../geometry/vec3.js";
import type { Mesh } from "../mesh/mesh.js";
import { nextCorner, NONE } from "../mesh/topology.js";
import { choiceParam, coordinates, expecting, numberParam, withDefault } from "../plugin.js";
import { defineLayer, measured } from "./layer.js";
import { Neighbourhood } from "./neighbourhood.js";

/** Rounding can push the cosine of two unit vectors past 1. */
const safeAcos = (cosine: number): number => Math.acos(clamp(cosine, -1, 1));

export const borderLayer = defineLayer({
  type: "mesh_layers/BorderLayer",
  inputs: "none",
  params: Schema.Struct({
    threshold: numberParam(0.5, 0.05, 1),
    border_cost: numberParam(1, 0.02, 10),
  }),
  compute({ mesh }, { threshold, border_cost }) {
    const { twins, faces } = mesh;
    const onBorder = new Uint8Array(mesh.vertexCount);
    for (let edge = twins.indexOf(NONE); edge >= 0; edge = twins.indexOf(NONE, edge + 1)) {
      onBorder[faces[edge]!] = onBorder[faces[nextCorner(edge)]!] = 1;
    }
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

const AXES = "normal, z or a direction [x, y, z]";
const Axis = expecting(
  Schema.Union([Schema.Literals(["normal", "z"]), coordinates<Vec3>(3, AXES)]),
  AXES,
  (axis) => typeof axis === "string" || length(axis) > 0,
);

/** The spread of heights along an axis, over the connected ground nearby. */
export const heightDiffLayer = defineLayer({
  type: "mesh_layers/HeightDiffLayer",
  inputs: "none",
  params: Schema.Struct({
    threshold: numberParam(0.185, 0.05, 1),
    radius: numberParam(0.3, 0.02, 1),
    axis: withDefault(Axis, "normal"),
    shape: choiceParam("cylinder", "ball"),
  }),
  neighbourhood: ({ radius }) => radius,
  compute({ mesh }, { threshold, radius, axis, shape }) {
    const { positions, vertexNormals } = mesh;
    const near = new Neighbourhood(mesh, radius);
    const { members } = near;
    const fixedAxis = axis === "normal" ? undefined : axis === "z" ? UP : normalize(axis);
    return measured(mesh, threshold, (v) => {
      const axisX = fixedAxis ? fixedAxis[0] : vertexNormals[3 * v]!;
      const axisY = fixedAxis ? fixedAxis[1] : vertexNormals[3 * v + 1]!;
      const axisZ = fixedAxis ? fixedAxis[2] : vertexNormals[3 * v + 2]!;
      const count = shape === "ball" ? near.ball(v) : near.cylinder(v, axisX, axisY, axisZ);
      let lowest = 0;
      let highest = 0;
      for (let i = 1; i < count; i++) {
        const u = members[i]!;
        const height =
          (positions[3 * u]! - positions[3 * v]!) * axisX +
          (positions[3 * u + 1]! - positions[3 * v + 1]!) * axisY +
          (positions[3 * u + 2]! - positions[3 * v + 2]!) * axisZ;
        if (height < lowest) lowest = height;
        if (height > highest) highest = height;
      }
      return highest - lowest;
    });
  },
});

/** The mean angle between a vertex's normal and those of its neighbours. */
function bendAt({ neighbours, vertexNormals: normals }: Mesh, v: number): number {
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
}

/** The mean bend over the connected ground within `radius`. */
export const roughnessLayer = defineLayer({
  type: "mesh_layers/RoughnessLayer",
  inputs: "none",
  params: Schema.Struct({
    threshold: numberParam(0.3, 0.01, 3.1416),
    radius: numberParam(0.3, 0.02, 1),
  }),
  neighbourhood: ({ radius }) => radius,
  compute({ mesh }, { threshold, radius }) {
    const bends = measured(mesh, Infinity, (v) => bendAt(mesh, v)).costs;
    const near = new Neighbourhood(mesh, radius);
    const { members } = near;
    return measured(mesh, threshold, (v) => {
      const count = near.ball(v);
      let sum = 0;
      for (let i = 0; i < count; i++) sum += bends[members[i]!]!;
      return sum / count;
    });
  },
});

/** How much further apart the tips of two vertices' unit normals are than the vertices. */
function splay({ positions, vertexNormals: normals }: Mesh, v: number, u: number): number {
  let feet = 0;
  let tips = 0;
  for (let axis = 0; axis < 3; axis++) {
    const apart = positions[3 * u + axis]! - positions[3 * v + axis]!;
    feet += apart ** 2;
    tips += (apart + normals[3 * u + axis]! - normals[3 * v + axis]!) ** 2;
  }
  return Math.sqrt(tips) - Math.sqrt(feet);
}

/** The mean splay of the normals within `radius`: 0 on any plane, and high on a crest. */
export const ridgeLayer = defineLayer({
  type: "mesh_layers/RidgeLayer",
  inputs: "none",
  params: Schema.Struct({
    threshold: numberParam(0.3, 0.01, 3.1416),
    radius: numberParam(0.3, 0.01, 1),
  }),
  neighbourhood: ({ radius }) => radius,
  compute({ mesh }, { threshold, radius }) {
    const near = new Neighbourhood(mesh, radius);
    const { members } = near;
    return measured(mesh, threshold, (v) => {
      const count = near.ball(v);
      let sum = 0;
      for (let i = 1; i < count; i++) sum += splay(mesh, v, members[i]!);
      return sum > 0 ? sum / (count - 1) : 0;
    });
  },
});
