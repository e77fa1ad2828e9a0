// Small meshes whose right answers are known.
import type { Vec3 } from "../../core/geometry/vec3.js";
import type { Triangles } from "../../core/mesh/topology.js";

export const triangles = (points: readonly Vec3[], faces: readonly number[]): Triangles => ({
  positions: Float64Array.from(points.flat()),
  faces: Uint32Array.from(faces),
});

interface Terrain {
  x?: [number, number];
  y?: [number, number];
  cell?: number;
  height?: (x: number, y: number) => number;
  /** Asked of the middle of each cell. */
  isHole?: (x: number, y: number) => boolean;
}

export function terrain(options: Terrain = {}): Triangles {
  const { x = [0, 10], y = [0, 10], cell = 0.25, height = () => 0, isHole = () => false } = options;
  const columns = Math.round((x[1] - x[0]) / cell) + 1;
  const rows = Math.round((y[1] - y[0]) / cell) + 1;
  const points: Vec3[] = [];
  const faces: number[] = [];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const [east, north] = [x[0] + column * cell, y[0] + row * cell];
      const v = points.push([east, north, height(east, north)]) - 1;
      if (row === rows - 1 || column === columns - 1) continue;
      if (isHole(east + cell / 2, north + cell / 2)) continue;
      faces.push(v, v + 1, v + columns + 1, v, v + columns + 1, v + columns);
    }
  }
  return triangles(points, faces);
}

/** Two triangles; the corners go anticlockwise as seen from the front. */
export const quad = (...corners: [Vec3, Vec3, Vec3, Vec3]) =>
  triangles(corners, [0, 1, 2, 0, 2, 3]);

/** Closed, and facing outwards. */
export function box(low: Vec3, high: Vec3): Triangles {
  const corner = (i: number): Vec3 => [
    (i & 1 ? high : low)[0],
    (i & 2 ? high : low)[1],
    (i & 4 ? high : low)[2],
  ];
  const sides = ["0231", "4576", "0154", "2673", "0462", "1375"];
  const faces = sides.flatMap((side) => [0, 1, 2, 0, 2, 3].map((i) => Number(side[i])));
  return triangles([0, 1, 2, 3, 4, 5, 6, 7].map(corner), faces);
}

/** The parts share no vertices. */
export function together(...parts: Triangles[]): Triangles {
  let count = 0;
  const faces = parts.flatMap((part) => {
    const first = count;
    count += part.positions.length / 3;
    return [...part.faces].map((v) => v + first);
  });
  return {
    positions: Float64Array.from(parts.flatMap(({ positions }) => [...positions])),
    faces: Uint32Array.from(faces),
  };
}

export function asciiPly({ positions, faces }: Triangles) {
  const rows = (values: Float64Array | Uint32Array, prefix: string) =>
    Array.from(
      { length: values.length / 3 },
      (_, i) => prefix + values.slice(3 * i, 3 * i + 3).join(" "),
    );
  return [
    "ply",
    "format ascii 1.0",
    `element vertex ${positions.length / 3}`,
    ...["x", "y", "z"].map((axis) => `property double ${axis}`),
    `element face ${faces.length / 3}`,
    "property list uchar int vertex_indices",
    "end_header",
    ...rows(positions, ""),
    ...rows(faces, "3 "),
    "",
  ].join("\n");
}
