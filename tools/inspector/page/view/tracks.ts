// The lines on the ground: the path, the robot's trail, the avoider's box and the route graph.
import { distance, type Vec3 } from "../../../../core/geometry/vec3.js";
import type { Shown } from "../../events.js";
import type { Session } from "../panel.js";
import { follow, type Fetch } from "./arrays.js";
import type { Choices } from "./choices.js";
import { Lines } from "./lines.js";
import { activeGoal, newestGoal, roughPose } from "./moment.js";
import { COLOURS } from "./palette.js";
import type { Stage } from "./stage.js";

/** In metres: the least between the trail's points, and the most, beyond which the robot was set down anew. */
const TRAIL_STEP = { least: 0.08, most: 1 };
/** In seconds. */
const TRAIL_AGE = 300;
const BOX_AGE = 0.5;

function trailOf(poses: readonly Shown<"pose">[]): Vec3[][] {
  const pieces: Vec3[][] = [];
  for (const { pose } of poses) {
    const piece = pieces.at(-1);
    const step = piece ? distance(piece.at(-1)!, pose.position) : Infinity;
    if (step > TRAIL_STEP.most) pieces.push([pose.position]);
    else if (step > TRAIL_STEP.least) piece!.push(pose.position);
  }
  return pieces;
}

async function loadGraph({ origin, edges, closed }: Shown<"graph_outline">, fetch: Fetch) {
  const [ends, flags] = [new Float32Array(await fetch(edges)), new Uint8Array(await fetch(closed))];
  const those = (flag: number): Float32Array =>
    ends.filter((_, i) => flags[Math.floor(i / 6)] === flag);
  return { origin, open: those(0), closed: those(1) };
}

export function drawTracks(stage: Stage, session: Session, { shows }: Choices): void {
  const { cursor } = session;
  const lines = (colour: string, pixels: number, rank: number, showsThrough = false): Lines =>
    new Lines(stage, { colour, pixels, rank, showsThrough });

  const path = lines(COLOURS.path, 4, 3, true);
  stage.watch(
    () => {
      // It stays after its goal has ended, but another goal that has no path yet must not seem to have it.
      const [event, goal] = [session.latest("path"), newestGoal(session)];
      return [shows.path && (!goal || goal.id === event?.id) ? event : undefined];
    },
    (event) => path.setPolylines([event?.path.map(({ position }) => position) ?? []]),
  );

  const trail = lines(COLOURS.trail, 4, 4, true);
  stage.watch(
    () => [shows.trail, cursor.isPlaying || cursor.time, ...roughPose(session)],
    (isShown) => {
      const poses = isShown ? session.between("pose", cursor.time - TRAIL_AGE, cursor.time) : [];
      trail.setPolylines(trailOf(poses));
    },
  );

  const avoider = lines(COLOURS.avoider, 2, 5, true);
  stage.watch(
    () => {
      const cycle = session.latest("control");
      const isFresh = cycle && activeGoal(session) && cursor.time - cycle.stamp < BOX_AGE;
      return [shows.avoider && isFresh ? cycle.box : null];
    },
    (box) => avoider.setPolylines(box?.length ? [[...box, box[0]!]] : []),
  );

  const [open, closed] = [lines(COLOURS.graph, 2, 1), lines(COLOURS.failure, 2.5, 2)];
  const graph = follow(session, "graph_outline", loadGraph, () => stage.redraw());
  stage.watch(
    () => [shows.graph ? graph() : undefined],
    (shown) => {
      open.setSegments(shown?.origin ?? [0, 0, 0], shown?.open ?? new Float32Array());
      closed.setSegments(shown?.origin ?? [0, 0, 0], shown?.closed ?? new Float32Array());
    },
  );
}
