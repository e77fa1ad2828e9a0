// What the map says of the place under the pointer.
import { clamp, formatNumber } from "../../../../core/geometry/vec3.js";
import { succeeded } from "../../../../protocol/outcomes.js";
import { element, setText } from "../dom.js";
import type { Session } from "../panel.js";
import { blocks, type DrawnMap } from "./drawn-map.js";
import { Surface } from "./ground-material.js";
import type { Ground } from "./ground.js";
import { isPresent } from "./moment.js";
import type { Hit } from "./picking.js";
import type { Stage } from "./stage.js";

/** The server is asked once the pointer has rested this long. */
const REST_MS = 120;
const GAP_PIXELS = 16;

type Pointer = Pick<PointerEvent, "clientX" | "clientY">;

/** The corner that weighs most, as the planners have it. */
const vertexOf = ({ corners, weights }: Hit): number =>
  corners[weights.indexOf(Math.max(...weights))]!;

/** From what is drawn, so it also serves for the past. The server knows more, such as the layer to blame. */
function apparentReason(map: DrawnMap, hit: Hit): string | null {
  const { robot_radius, robot_height, cost_limit } = map.outline;
  if (map.hazards[hit.face] === Surface.steep) return "on ground steeper than robot.max_slope";
  if (map.hazards[hit.face] === Surface.lowHeadroom) {
    return `under something lower than robot.height (${robot_height} m)`;
  }
  const clearance = hit.corners.reduce((sum, v, i) => sum + map.clearance[v]! * hit.weights[i]!, 0);
  if (clearance < robot_radius)
    return `nearer to a wall or an edge than robot.radius (${robot_radius} m)`;
  const { name, bare, live } = map.defaultLayer;
  const v = vertexOf(hit);
  if (!blocks(map, live, v)) return null;
  if (!blocks(map, bare, v)) return "on or near an obstacle";
  return live.lethal[v]
    ? `on ground that is lethal in the layer ${name}`
    : `on ground that costs more than the planner's cost_limit (${cost_limit})`;
}

function costRows(map: DrawnMap, v: number): HTMLElement[] {
  return map.layers.flatMap(({ name, live: { costs, lethal } }) => [
    element("dt", { className: name === map.outline.default_layer ? "" : "muted" }, name),
    element(
      "dd",
      { className: lethal[v] ? "blocked" : "" },
      lethal[v] ? "lethal" : formatNumber(costs[v]!),
    ),
  ]);
}

export class Probe {
  private readonly place = element("p", { className: "heading" });
  private readonly costs = element("dl");
  private readonly verdict = element("p");
  readonly card = element(
    "div",
    { id: "probe", className: "card", role: "tooltip", hidden: true },
    this.place,
    this.costs,
    this.verdict,
  );
  private pointer: Pointer | undefined;
  private timer = 0;

  constructor(
    private readonly stage: Stage,
    private readonly session: Session,
    private readonly ground: Ground,
  ) {
    const { canvas, controls } = stage;
    canvas.addEventListener("pointermove", (move) => {
      if (move.pointerType !== "touch" && move.buttons === 0) this.showAt(move);
    });
    canvas.addEventListener(
      "pointerleave",
      ({ pointerType }) => pointerType !== "touch" && this.hide(),
    );
    controls.addEventListener("change", () => this.hide());
    stage.watch(
      () => [ground.map, ground.map?.obstructed],
      () => this.pointer && this.showAt(this.pointer),
    );
  }

  showAt(pointer: Pointer): void {
    const { map } = this.ground;
    const hit = this.ground.pick(this.stage.rayAt(pointer));
    if (!map || !hit) return this.hide();
    const point = hit.point.toArray();
    this.pointer = pointer;
    setText(
      this.place,
      point.map((value, axis) => `${"xyz"[axis]} ${value.toFixed(2)}`).join("  "),
    );
    this.costs.replaceChildren(...costRows(map, vertexOf(hit)));
    this.tell(apparentReason(map, hit));
    this.card.hidden = false;
    this.moveBeside(pointer);

    clearTimeout(this.timer);
    if (!isPresent(this.session)) return;
    const askServer = async (): Promise<void> => {
      const result = await this.session
        .request("check_point_cost", { point })
        .catch(() => undefined);
      if (this.pointer !== pointer || !result || !succeeded(result.outcome)) return;
      this.tell(result.reason);
      this.moveBeside(pointer);
    };
    this.timer = window.setTimeout(() => void askServer(), REST_MS);
  }

  hide(): void {
    clearTimeout(this.timer);
    this.pointer = undefined;
    this.card.hidden = true;
  }

  private tell(reason: string | null): void {
    this.verdict.className = reason ? "blocked" : "free";
    setText(this.verdict, reason ? `Blocked: ${reason}.` : "Free");
  }

  private moveBeside({ clientX, clientY }: Pointer): void {
    const { left, top, width, height } = this.stage.canvas.getBoundingClientRect();
    const beside = (at: number, size: number, room: number): number =>
      clamp(at + GAP_PIXELS + size < room ? at + GAP_PIXELS : at - GAP_PIXELS - size, 0, room);
    const x = beside(clientX - left, this.card.offsetWidth, width);
    const y = beside(clientY - top, this.card.offsetHeight, height);
    this.card.style.translate = `${x}px ${y}px`;
  }
}
