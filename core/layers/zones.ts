// Zones are upright prisms that the user draws. Each marks the corners of every face that it
// touches, so it holds even where it is smaller or thinner than the faces.
import * as Schema from "effect/Schema";
import { leftOf, segmentToPolygon } from "../geometry/plan-view.js";
import { clipPolygon } from "../geometry/triangle.js";
import type { Vec3 } from "../geometry/vec3.js";
import { facesInBox } from "../mesh/face-index.js";
import { triangleOf, verticesOf, type Mesh } from "../mesh/mesh.js";
import { coordinates, expecting, numberIn, numberParam } from "../plugin.js";
import { sharedArray } from "../shared-array.js";
import { defineLayer, freeValues, type LayerContext } from "./layer.js";

/** An outline this near to a face touches it, whatever the rounding. In metres. */
const TOUCHING = 1e-9;
const MAX_CORNERS = 10_000;

const Zone = Schema.Struct({
  polygon: expecting(
    Schema.Array(coordinates<readonly [number, number]>(2, "a corner [x, y]")),
    `a list of 3 to ${MAX_CORNERS} corners [x, y]`,
    ({ length }) => length >= 3 && length <= MAX_CORNERS,
    { minItems: 3, maxItems: MAX_CORNERS },
  ),
  min_z: numberParam(-Infinity, -Infinity, Infinity),
  max_z: numberParam(Infinity, -Infinity, Infinity),
});
type Zone = typeof Zone.Type;

const listOf = <S extends Schema.Top & { readonly Type: Zone }>(zone: S): Schema.$Array<S> =>
  expecting(
    Schema.Array(
      expecting(zone, "a zone with a polygon, and min_z not over max_z", (z) => z.min_z <= z.max_z),
    ),
    "a list of zones",
  );

export const keepOutLayer = defineLayer({
  type: "meshpilot/KeepOutLayer",
  inputs: "none",
  params: Schema.Struct({ zones: listOf(Zone) }),
  compute(context, { zones }) {
    const { costs, lethal } = freeValues(context.mesh);
    markZones(context, zones, (v) => {
      costs[v] = Infinity;
      lethal[v] = 1;
    });
    return { costs, lethal };
  },
});

export const speedLimitLayer = defineLayer({
  type: "meshpilot/SpeedLimitLayer",
  inputs: "none",
  params: Schema.Struct({
    zones: listOf(Schema.Struct({ ...Zone.fields, max_speed: numberIn(0.01, 20) })),
  }),
  compute(context, { zones }) {
    const speedLimits = sharedArray(Float32Array, context.mesh.vertexCount).fill(Infinity);
    markZones(context, zones, (v, { max_speed }) => {
      speedLimits[v] = Math.min(speedLimits[v]!, max_speed);
    });
    return { ...freeValues(context.mesh), speedLimits };
  },
});

function markZones<Z extends Zone>(
  { mesh, warn }: LayerContext,
  zones: readonly Z[],
  mark: (v: number, zone: Z) => void,
): void {
  zones.forEach((zone, i) => {
    const touched = facesTouching(mesh, zone);
    if (touched.length === 0) warn(`zones[${i}] touches no ground`);
    for (const face of touched) for (const v of verticesOf(mesh, face)) mark(v, zone);
  });
}

/** A face may be listed more than once. */
function facesTouching(mesh: Mesh, { polygon, min_z, max_z }: Zone): number[] {
  const outline = polygon.map(([x, y]): Vec3 => [x, y, 0]);
  const facesAround = (points: readonly Vec3[]): number[] => {
    const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
    const low: Vec3 = [Math.min(...xs), Math.min(...ys), min_z];
    return facesInBox(mesh, low, [Math.max(...xs), Math.max(...ys), max_z]);
  };
  const partInRange = (face: number): readonly Vec3[] => {
    const triangle = triangleOf(mesh, face);
    if (triangle.every((p) => p[2] >= min_z && p[2] <= max_z)) return triangle;
    return clipPolygon(
      clipPolygon(triangle, (p) => p[2] - min_z),
      (p) => max_z - p[2],
    );
  };

  // A face that the outline does not meet lies wholly inside it or wholly outside.
  const inside = facesAround(outline).filter((face) => {
    const [point] = partInRange(face);
    return point !== undefined && encloses(outline, point);
  });
  const onOutline = outline.flatMap((from, i) => {
    const to = outline[(i + 1) % outline.length]!;
    return facesAround([from, to]).filter((face) => {
      const part = partInRange(face);
      return part.length > 0 && segmentToPolygon(from, to, part) <= TOUCHING;
    });
  });
  return inside.concat(onOutline);
}

/** By winding number, so that an outline which overlaps itself leaves no hole. */
function encloses(outline: readonly Vec3[], p: Vec3): boolean {
  let winding = 0;
  for (let i = 0; i < outline.length; i++) {
    const from = outline[i]!;
    const to = outline[(i + 1) % outline.length]!;
    if (from[1] <= p[1] && to[1] > p[1] && leftOf(from, to, p) > 0) winding++;
    if (from[1] > p[1] && to[1] <= p[1] && leftOf(from, to, p) < 0) winding--;
  }
  return winding !== 0;
}
