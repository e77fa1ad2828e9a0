// From a file's axes and units to the map's frame: metres, z up.
import { formatNumber, subtract, type Vec3 } from "../geometry/vec3.js";
import { boxOf } from "../mesh/bounds.js";
import type { Attributes, MeshData } from "../mesh/mesh-data.js";
import type { Triangles } from "../mesh/topology.js";
import { forEachArea } from "./describe.js";
import type { Axis } from "./geometry.js";

export interface Placement {
  /** The file's up axis. Default: the one that it declares, else z. */
  readonly up?: Axis | undefined;
  /** Metres per unit of the file. Default 1. */
  readonly scale?: number | undefined;
}

/** For each new axis, the old one that it takes (x is 1), negative where it is reversed. */
const TURNS = {
  xUpToZ: [-2, -3, 1],
  yUpToZ: [1, -3, 2],
  zUpToY: [1, 3, -2],
} as const;

const AXES = ["x", "y", "z"] as const;

/** The data itself comes back if there is nothing to change. */
export function placeUpright(
  mesh: { readonly data: MeshData; readonly declaredUp?: Axis | undefined },
  { up = mesh.declaredUp ?? "z", scale = 1 }: Placement = {},
): { data: MeshData; warnings: string[] } {
  const turned = up === "z" ? mesh.data : turn(mesh.data, `${up}UpToZ`);
  const data =
    scale === 1 ? turned : { ...turned, positions: turned.positions.map((value) => value * scale) };
  return { data, warnings: doubtsAbout(mesh.data, AXES.indexOf(up), scale) };
}

/** Only swaps and negates, so no value is rounded. */
export function turn(data: MeshData, how: keyof typeof TURNS): MeshData {
  const turnAll = <T extends Float32Array | Float64Array>(values: T): T => {
    const turned = values.slice() as T;
    for (const [axis, source] of TURNS[how].entries()) {
      const [from, sign] = [Math.abs(source) - 1, Math.sign(source)];
      for (let at = 0; at < values.length; at += 3) turned[at + axis] = sign * values[at + from]!;
    }
    return turned;
  };
  const turnNormals = (attributes: Attributes): Attributes => {
    const normals = attributes.get("normals")?.values as Float32Array | undefined;
    if (!normals) return attributes;
    return new Map(attributes).set("normals", { width: 3, values: turnAll(normals) });
  };
  return {
    positions: turnAll(data.positions),
    faces: data.faces,
    vertexAttributes: turnNormals(data.vertexAttributes),
    faceAttributes: turnNormals(data.faceAttributes),
  };
}

/** A face is level if its normal is within 30 degrees of the vertical. */
const LEVEL = Math.cos(Math.PI / 6);
/** A map as wide as this, in metres, with triangles as large as this, is hardly a robot's. */
const HUGE_WIDTH = 2000;
const HUGE_TRIANGLE_AREA = 10;

function doubtsAbout(triangles: Triangles, up: number, scale: number): string[] {
  const { min, max } = boxOf(triangles.positions, triangles.faces);
  const size = subtract(max, min);
  const areas = areasOf(triangles);
  const warnings: string[] = [];
  const better = AXES[likelierUp(size, areas, up)];
  if (better) {
    const advice = better === "x" ? "turn it in the program that made it" : `give --up ${better}`;
    warnings.push(`it looks sideways, as if its ${better} axis pointed up; if so, ${advice}`);
  }
  const width = scale * Math.max(...size);
  const meanArea = (scale ** 2 * areas.total) / (triangles.faces.length / 3);
  if (width >= HUGE_WIDTH && meanArea >= HUGE_TRIANGLE_AREA) {
    warnings.push(
      `it is ${formatNumber(width)} m across, as if it were in millimetres; if so, give --scale ${scale / 1000}`,
    );
  }
  return warnings;
}

interface Areas {
  readonly total: number;
  /** Per axis, the area that would be level if that axis were up. */
  readonly level: Float64Array;
  /** The same, with the faces that look the other way subtracted. */
  readonly net: Float64Array;
}

function areasOf(triangles: Triangles): Areas {
  const areas = { total: 0, level: new Float64Array(3), net: new Float64Array(3) };
  forEachArea(triangles, (x, y, z) => {
    const area = Math.sqrt(x * x + y * y + z * z);
    areas.total += area;
    for (let axis = 0; axis < 3; axis++) {
      const along = axis === 0 ? x : axis === 1 ? y : z;
      if (Math.abs(along) < LEVEL * area) continue;
      areas.level[axis]! += area;
      areas.net[axis]! += along;
    }
  });
  return areas;
}

/** The axis along which the map is clearly lower and has more level ground, or -1. */
function likelierUp(size: Vec3, { level, net }: Areas, up: number): number {
  const lowest = size.indexOf(Math.min(...size));
  // A corridor is also narrower than it is high, but its walls cancel out and its floor does not.
  const hasFloor = Math.abs(net[up]!) > Math.max(Math.abs(net[lowest]!), level[up]! / 2);
  const isLikelier = 1.25 * size[lowest]! < size[up]! && level[lowest]! > level[up]!;
  return isLikelier && !hasFloor ? lowest : -1;
}
