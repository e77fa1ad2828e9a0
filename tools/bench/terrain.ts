import { keepFaces, type Triangles } from "../../core/mesh/topology.js";
import { seededRandom } from "../../core/simulation/random.js";

const CELL = 0.1;
/** Wavelength and amplitude in metres. Together they stay under the default `robot.max_slope`. */
const WAVES = [
  [47, 1.2],
  [29, 0.6],
  [17, 0.3],
  [7, 0.08],
  [3, 0.02],
] as const;
const SQUARE_METRES_PER_HOLE = 200;

/** A square of hills with round holes, in row order. A million vertices make it 100 m wide. */
export function hillyTerrain(vertexCount: number, seed: number): Triangles {
  const random = seededRandom(seed);
  const side = Math.round(Math.sqrt(vertexCount));
  const width = (side - 1) * CELL;
  const waves = WAVES.map(([length, amplitude]) => {
    const [direction, phase] = [2 * Math.PI * random(), 2 * Math.PI * random()];
    const rate = (2 * Math.PI) / length;
    return { x: rate * Math.cos(direction), y: rate * Math.sin(direction), phase, amplitude };
  });

  const positions = new Float64Array(3 * side * side);
  const faces = new Uint32Array(6 * (side - 1) ** 2);
  for (let v = 0, corner = 0; v < side * side; v++) {
    const [column, row] = [v % side, Math.floor(v / side)];
    // Uneven, as a scan is; on an exact grid many paths would tie.
    const x = CELL * (column + 0.4 * (random() - 0.5));
    const y = CELL * (row + 0.4 * (random() - 0.5));
    const z = waves.reduce(
      (sum, w) => sum + w.amplitude * Math.sin(w.x * x + w.y * y + w.phase),
      0,
    );
    positions.set([x, y, z].map(Math.fround), 3 * v);
    if (column === side - 1 || row === side - 1) continue;
    const [east, north, across] = [v + 1, v + side, v + side + 1];
    const halves =
      random() < 0.5 ? [v, east, across, v, across, north] : [v, east, north, east, across, north];
    faces.set(halves, corner);
    corner += 6;
  }

  const inHole = new Uint8Array(side * side);
  for (let hole = 0; hole < width ** 2 / SQUARE_METRES_PER_HOLE; hole++) {
    const [x, y, radius] = [side * random(), side * random(), (0.5 + 2.5 * random()) / CELL];
    for (let row = Math.max(0, Math.ceil(y - radius)); row < Math.min(side, y + radius); row++) {
      const half = Math.sqrt(radius ** 2 - (row - y) ** 2);
      inHole.fill(1, row * side + Math.max(0, x - half), row * side + Math.min(side, x + half));
    }
  }
  const isKept = (face: number): boolean => [0, 1, 2].every((i) => !inHole[faces[3 * face + i]!]);
  return keepFaces({ positions, faces }, isKept);
}

function permutation(count: number, random: () => number): Uint32Array {
  const order = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    const other = Math.floor(random() * (i + 1));
    order[i] = order[other]!;
    order[other] = i;
  }
  return order;
}

/** The same surface, with its vertices and its faces in a random order. */
export function shuffled({ positions, faces }: Triangles, seed: number): Triangles {
  const random = seededRandom(seed);
  const [newVertex, oldFace] = [
    permutation(positions.length / 3, random),
    permutation(faces.length / 3, random),
  ];
  const moved = new Float64Array(positions.length);
  newVertex.forEach((to, from) => moved.set(positions.subarray(3 * from, 3 * from + 3), 3 * to));
  const corner = (at: number): number => faces[3 * oldFace[Math.floor(at / 3)]! + (at % 3)]!;
  return { positions: moved, faces: faces.map((_, at) => newVertex[corner(at)]!) };
}
