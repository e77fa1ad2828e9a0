import { clamp, distance, vec3At } from "../geometry/vec3.js";
import { vertexDistance, type SurfacePoint } from "../mesh/mesh.js";
import { nextCorner } from "../mesh/topology.js";
import type { FreeSpace } from "./free-space.js";
import { onEdge, type Crossing, type Trail } from "./trail.js";

/** Left x and y, right x and y, and the weight of a metre at the left and at the right. */
const STRIDE = 6;

/**
 * The faces that a path crosses, unfolded into a plane, where the shortest way through them is
 * found by the funnel algorithm (Lee and Preparata, 1984). A gate is an edge that is crossed; the
 * path's two ends are gates without width.
 */
export class Strip {
  private readonly gates: Float64Array;
  /** Per gate, where the path passes it, from 0 at its left end to 1 at its right. */
  private readonly shares: Float64Array;
  private readonly trial: Float64Array;
  /** Per gate, 1 if its edge runs from right to left. */
  private readonly isReversed: Uint8Array;

  private readonly crossings: readonly Crossing[];

  /** Each of the trail's crossings, and there must be one, leads into the face of the next. */
  constructor(
    private readonly space: FreeSpace,
    { start, crossings, end }: Trail,
  ) {
    this.crossings = crossings;
    const count = crossings.length + 2;
    this.gates = new Float64Array(STRIDE * count);
    this.shares = new Float64Array(count);
    this.trial = new Float64Array(count);
    this.isReversed = new Uint8Array(count);
    this.unfold(start, end);
  }

  get cost(): number {
    return this.costOf(this.shares, 0, this.shares.length - 1);
  }

  /** Adds the crossings, as they are now, to `list`. */
  appendTo(list: Crossing[]): void {
    const { crossings, shares, isReversed } = this;
    for (let i = 0; i < crossings.length; i++) {
      list.push(
        onEdge(crossings[i]!.edge, isReversed[i + 1] ? 1 - shares[i + 1]! : shares[i + 1]!),
      );
    }
  }

  /** Pulls the path taut if that is no dearer; else tries its two parts, split at the share `cut`. */
  tighten(cut: number, from = 0, to = this.shares.length - 1): void {
    if (to - from < 2) return;
    const { shares, trial } = this;
    this.funnel(from, to);
    if (this.costOf(trial, from, to) <= this.costOf(shares, from, to) + 1e-9) {
      for (let gate = from + 1; gate < to; gate++) shares[gate] = trial[gate]!;
      return;
    }
    const middle = clamp(Math.round(from + cut * (to - from)), from + 1, to - 1);
    this.tighten(cut, from, middle);
    this.tighten(cut, middle, to);
  }

  private unfold(start: SurfacePoint, end: SurfacePoint): void {
    const { gates, crossings, space } = this;
    const { mesh, weights } = space;
    const { faces, positions } = mesh;
    let left = faces[crossings[0]!.edge]!;
    let right = faces[nextCorner(crossings[0]!.edge)]!;
    let width = vertexDistance(mesh, left, right);
    // The last gate's left end and the unit vector to its right end; and the point placed last.
    const frame = Float64Array.of(0, 0, 1, 0, 0, 0);
    const place = (toLeft: number, toRight: number, forward: number): void => {
      const along =
        width > 0 ? (width * width + toLeft * toLeft - toRight * toRight) / (2 * width) : 0;
      const ahead = forward * Math.sqrt(Math.max(0, toLeft * toLeft - along * along));
      frame[4] = frame[0]! + along * frame[2]! - ahead * frame[3]!;
      frame[5] = frame[1]! + along * frame[3]! + ahead * frame[2]!;
    };
    const placeEnd = (gate: number, point: SurfacePoint, forward: number): void => {
      const to = (v: number): number => distance(point.position, vec3At(positions, v));
      place(to(left), to(right), forward);
      const weight = space.weightAt(point);
      gates.set([frame[4]!, frame[5]!, frame[4]!, frame[5]!, weight, weight], STRIDE * gate);
    };

    placeEnd(0, start, -1);
    gates[STRIDE + 2] = width;
    for (let i = 0, at = STRIDE; i < crossings.length; i++, at += STRIDE) {
      const { edge, share } = crossings[i]!;
      const a = faces[edge]!;
      const b = faces[nextCorner(edge)]!;
      if (i > 0) {
        // Each gate keeps one end of the gate before it.
        const keepsLeft = a === left || b === left;
        const added = a === left || a === right ? b : a;
        const toLeft = vertexDistance(mesh, left, added);
        const toRight = vertexDistance(mesh, right, added);
        place(toLeft, toRight, 1);
        for (let k = 0; k < 4; k++) gates[at + k] = gates[at + k - STRIDE]!;
        gates[at + (keepsLeft ? 2 : 0)] = frame[4]!;
        gates[at + (keepsLeft ? 3 : 1)] = frame[5]!;
        if (keepsLeft) right = added;
        else left = added;
        width = keepsLeft ? toLeft : toRight;
        frame[0] = gates[at]!;
        frame[1] = gates[at + 1]!;
        const x = gates[at + 2]! - gates[at]!;
        const y = gates[at + 3]! - gates[at + 1]!;
        const size = Math.sqrt(x * x + y * y);
        if (size > 0) frame[2] = x / size;
        if (size > 0) frame[3] = y / size;
      }
      gates[at + 4] = weights[left]!;
      gates[at + 5] = weights[right]!;
      this.isReversed[i + 1] = Number(a === right);
      this.shares[i + 1] = a === right ? 1 - share : share;
    }
    placeEnd(crossings.length + 1, end, 1);
  }

  /** Coordinate 0 or 1 of a point on a gate. */
  private at(gate: number, share: number, axis: number): number {
    const left = this.gates[STRIDE * gate + axis]!;
    return left * (1 - share) + share * this.gates[STRIDE * gate + axis + 2]!;
  }

  /** Exact, since the weight is linear within each face. */
  private costOf(shares: Float64Array, from: number, to: number): number {
    const { gates } = this;
    let cost = 0;
    let lastX = 0;
    let lastY = 0;
    let lastWeight = 0;
    for (let gate = from; gate <= to; gate++) {
      const share = shares[gate]!;
      const x = this.at(gate, share, 0);
      const y = this.at(gate, share, 1);
      const weight = gates[STRIDE * gate + 4]! * (1 - share) + share * gates[STRIDE * gate + 5]!;
      const length = Math.sqrt((x - lastX) * (x - lastX) + (y - lastY) * (y - lastY));
      if (gate > from) cost += (length * (weight + lastWeight)) / 2;
      lastX = x;
      lastY = y;
      lastWeight = weight;
    }
    return cost;
  }

  /** Writes the shortest way between the path's points on two gates into `trial`. */
  private funnel(from: number, to: number): void {
    this.trial[from] = this.shares[from]!;
    this.trial[to] = this.shares[to]!;
    for (let apex = from; apex < to;) {
      const bend = this.nextBend(apex, to);
      this.drawLine(apex, bend);
      apex = bend;
    }
  }

  /** The gate at whose end the taut path next bends, with that end noted in `trial`; else `to`. */
  private nextBend(apex: number, to: number): number {
    const { trial } = this;
    const x = this.at(apex, trial[apex]!, 0);
    const y = this.at(apex, trial[apex]!, 1);
    // The funnel's two sides, from the apex. A side without length bounds nothing.
    let [leftX, leftY, rightX, rightY] = [0, 0, 0, 0];
    let [leftGate, rightGate] = [apex, apex];
    for (let gate = apex + 1; gate <= to; gate++) {
      for (let side = 0; side < 2; side++) {
        const share = gate === to ? trial[to]! : side;
        const endX = this.at(gate, share, 0) - x;
        const endY = this.at(gate, share, 1) - y;
        const beyondLeft = leftX * endY - leftY * endX > 0;
        const beyondRight = rightX * endY - rightY * endX < 0;
        if (side === 0 ? beyondLeft : beyondRight) continue;
        if (beyondLeft || beyondRight) {
          const bend = beyondLeft ? leftGate : rightGate;
          if (bend < to) trial[bend] = beyondLeft ? 0 : 1;
          return bend;
        }
        if (side === 0) {
          leftX = endX;
          leftY = endY;
          leftGate = gate;
        } else {
          rightX = endX;
          rightY = endY;
          rightGate = gate;
        }
      }
    }
    return to;
  }

  /** Notes where the straight line between the points on two gates passes those between them. */
  private drawLine(from: number, to: number): void {
    const { gates, trial } = this;
    const x = this.at(from, trial[from]!, 0);
    const y = this.at(from, trial[from]!, 1);
    const alongX = this.at(to, trial[to]!, 0) - x;
    const alongY = this.at(to, trial[to]!, 1) - y;
    for (let gate = from + 1; gate < to; gate++) {
      const leftX = gates[STRIDE * gate]! - x;
      const leftY = gates[STRIDE * gate + 1]! - y;
      const rightX = gates[STRIDE * gate + 2]! - x;
      const rightY = gates[STRIDE * gate + 3]! - y;
      const toLeft = Math.abs(alongX * leftY - alongY * leftX);
      const toRight = Math.abs(alongX * rightY - alongY * rightX);
      // A line that runs along a gate passes it at the end that it comes to first.
      const nearerEnd = Number(rightX * rightX + rightY * rightY < leftX * leftX + leftY * leftY);
      trial[gate] = toLeft + toRight > 1e-14 ? toLeft / (toLeft + toRight) : nearerEnd;
    }
  }
}
