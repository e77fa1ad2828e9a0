// The lines that simplifying follows: boundaries, sharp edges, and borders between face labels.
import { dot, length, vec3At } from "../../geometry/vec3.js";
import type { Links } from "../editable/links.js";
import type { Attributes } from "../mesh-data.js";
import { NONE } from "../topology.js";
import { between, squaredToSegment } from "./distances.js";

/** An edge is sharp if the normals beside it differ by more than 40 degrees. */
const SHARP_COSINE = Math.cos((40 * Math.PI) / 180);
/** A run of sharp edges shorter than this many error bounds is a scan's noise, not a line. */
const LEAST_SHARP_RUN = 4;

/** The edges of a set that meet at each vertex: how many, and the first two as half-edges. */
function meetings(links: Links, isInSet: Uint8Array): { counts: Uint32Array; ways: Int32Array } {
  const counts = new Uint32Array(links.vertexSlots);
  const ways = new Int32Array(2 * links.vertexSlots).fill(NONE);
  for (let h = 0; h < 2 * links.edgeSlots; h++) {
    if (!isInSet[h >> 1]) continue;
    const v = links.source(h);
    if (counts[v]! < 2) ways[2 * v + counts[v]!] = h;
    counts[v]!++;
  }
  return { counts, ways };
}

function findSharpEdges(links: Links, normals: Float32Array, leastRun: number): Uint8Array {
  const isSharp = new Uint8Array(links.edgeSlots).map((_, e) => {
    if (links.isBoundaryEdgeOf(2 * e)) return 0;
    const left = vec3At(normals, links.face[2 * e]!);
    const right = vec3At(normals, links.face[2 * e + 1]!);
    return Number(dot(left, right) < SHARP_COSINE * length(left) * length(right));
  });
  const { counts, ways } = meetings(links, isSharp);
  const isSeen = new Uint8Array(links.edgeSlots);
  for (let seed = 0; seed < links.edgeSlots; seed++) {
    if (!isSharp[seed] || isSeen[seed]) continue;
    const run = [seed];
    let runLength = 0;
    isSeen[seed] = 1;
    for (const e of run) {
      const ends = [links.target[2 * e]!, links.target[2 * e + 1]!] as const;
      runLength += length(between(links.positions, ...ends));
      for (const v of ends.filter((end) => counts[end] === 2)) {
        for (const onward of [ways[2 * v]! >> 1, ways[2 * v + 1]! >> 1]) {
          if (!isSeen[onward]) run.push(onward);
          isSeen[onward] = 1;
        }
      }
    }
    if (runLength < leastRun) for (const e of run) isSharp[e] = 0;
  }
  return isSharp;
}

/** Whole numbers other than colours are taken for labels, such as a material or a room. */
function labelsDiffer(attributes: Attributes): (f: number, g: number) => boolean {
  const labels = [...attributes]
    .filter(([name]) => name !== "colors")
    .map(([, attribute]) => attribute)
    .filter(({ values }) => !(values instanceof Float32Array || values instanceof Float64Array));
  return (f, g) =>
    labels.some(({ width, values }) => {
      for (let i = 0; i < width; i++) {
        if (values[width * f + i] !== values[width * g + i]) return true;
      }
      return false;
    });
}

export class Lines {
  private readonly counts: Uint32Array;
  /** Two per vertex on a line: its neighbours either way along it in the original mesh... */
  private readonly adjacent: Int32Array;
  /** ...and the nearest vertices that are left, the same two ways. */
  private readonly remaining: Int32Array;
  private readonly positions: Float64Array;

  constructor(
    original: Links,
    faceNormals: Float32Array,
    faceAttributes: Attributes,
    private readonly maxError: number,
  ) {
    const isSharp = findSharpEdges(original, faceNormals, LEAST_SHARP_RUN * maxError);
    const differ = labelsDiffer(faceAttributes);
    const { face, target } = original;
    const isLine = isSharp.map((sharp, e) =>
      Number(sharp || original.isBoundaryEdgeOf(2 * e) || differ(face[2 * e]!, face[2 * e + 1]!)),
    );
    const { counts, ways } = meetings(original, isLine);
    this.counts = counts;
    this.adjacent = ways.map((h) => (h === NONE ? NONE : target[h]!));
    this.remaining = this.adjacent.slice();
    this.positions = original.positions;
  }

  /** Where a line ends or branches. */
  isNode(v: number): boolean {
    return this.counts[v] !== 0 && this.counts[v] !== 2;
  }

  /** The vertices before and after `v`, if one line runs through it. */
  endsAround(v: number): [number, number] | undefined {
    return this.counts[v] === 2 ? [this.remaining[2 * v]!, this.remaining[2 * v + 1]!] : undefined;
  }

  /** Whether a straight piece between the ends around `v` is within the bound of the original. */
  canSkip(v: number): boolean {
    const { adjacent, positions } = this;
    const ends = this.endsAround(v)!;
    const isNear = (w: number): boolean =>
      squaredToSegment(positions, ends[0], ends[1], ...vec3At(positions, w)) <= this.maxError ** 2;
    return (
      isNear(v) &&
      ends.every((end, way) => {
        for (let last = v, w = adjacent[2 * v + way]!; w !== end;) {
          if (!isNear(w)) return false;
          [last, w] = [w, adjacent[2 * w + (adjacent[2 * w] === last ? 1 : 0)]!];
        }
        return true;
      })
    );
  }

  skip(v: number): void {
    this.endsAround(v)?.forEach((end, way, ends) => {
      if (this.counts[end] !== 2) return;
      this.remaining[2 * end + (this.remaining[2 * end] === v ? 0 : 1)] = ends[1 - way]!;
    });
  }
}
