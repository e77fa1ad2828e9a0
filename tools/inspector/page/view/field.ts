// The planner's vector field. The server does not publish it, so the page asks for a plan of its own.
import { add, cross, normalize, scale, UP, vec3At } from "../../../../core/geometry/vec3.js";
import type { Field } from "../../../../protocol/geometry.js";
import type { Toast } from "../notices.js";
import type { Session } from "../panel.js";
import { floatsOf } from "./arrays.js";
import type { Choices } from "./choices.js";
import { Lines } from "./lines.js";
import { isPresent, newestGoal } from "./moment.js";
import { COLOURS } from "./palette.js";
import type { Stage } from "./stage.js";

/** These plans take turns with the goal's own, which are to have most of the planner's time. */
const REST_MS = 2000;
const REST_PER_WORK = 4;
const ARROWS_ACROSS = 56;
/** In metres. */
const LEAST_SPACING = 0.4;

/** Three segments for each. */
function arrowsOf(field: typeof Field.Type, size: number): Float32Array {
  const [points, vectors] = [floatsOf(field.points), floatsOf(field.vectors)];
  const ends = Array.from({ length: points.length / 3 }, (_, i) => {
    const [point, ahead] = [vec3At(points, i), vec3At(vectors, i)];
    const side = normalize(cross(UP, ahead), [0, 0, 0]);
    const at = (along: number, across: number) =>
      add(point, add(scale(ahead, size * along), scale(side, size * across)));
    const tip = at(0.5, 0);
    return [at(-0.5, 0), tip, at(0.15, 0.2), tip, at(0.15, -0.2), tip].flat();
  });
  return Float32Array.from(ends.flat());
}

export function drawField(stage: Stage, session: Session, { shows }: Choices, toast: Toast): void {
  const lines = new Lines(stage, { colour: COLOURS.field, pixels: 1, rank: 0 });
  let found: { id: string; field: typeof Field.Type; spacing: number } | undefined;
  let asked: readonly unknown[] = [];
  let restsUntil = 0;

  const ask = async (): Promise<void> => {
    const latest = session.latest("path");
    if (!shows.field) asked = [];
    if (!shows.field || !latest?.path.length || !isPresent(session)) return;
    const causes = [
      latest.id,
      session.latest("map"),
      session.latest("obstacles"),
      latest.path.at(-1)!.position.join(),
    ];
    const began = performance.now();
    if (began < restsUntil || causes.every((each, i) => each === asked[i])) return;
    const isFirst = asked[0] !== latest.id;
    [asked, restsUntil] = [causes, Infinity];
    // The field covers the ground that is nearer to the goal than the start is, so the first start is best.
    const { path } = session
      .between("path", -Infinity, Infinity)
      .find(({ id, path }) => id === latest.id && path.length > 0)!;
    const spacing = Math.max(LEAST_SPACING, stage.extent / ARROWS_ACROSS);
    const request = session.request("get_path", {
      start_pose: { position: path[0]!.position },
      target_pose: { position: latest.path.at(-1)!.position },
      with_field: true,
      field_spacing: spacing,
    });
    const result = await toast.ifFails(request, ({ name }) => !isFirst || name === "CANCELED");
    if (result && !result.field && isFirst) toast.show("This planner has no vector field.");
    found = result?.field && { id: latest.id, field: result.field, spacing };
    restsUntil = performance.now() + Math.max(REST_MS, REST_PER_WORK * (performance.now() - began));
    stage.refresh();
  };
  session.onChange(() => void ask());

  stage.watch(
    () => [shows.field && found?.id === newestGoal(session)?.id ? found : undefined],
    (shown) =>
      shown
        ? lines.setSegments(shown.field.origin, arrowsOf(shown.field, 0.6 * shown.spacing))
        : lines.setPolylines([]),
  );
}
