// What a press on the ground does.
import { fromYaw, standingOn } from "../../../../core/geometry/pose.js";
import { UP } from "../../../../core/geometry/vec3.js";
import type { Pose } from "../../../../protocol/geometry.js";
import { RequestOutcome } from "../../../../protocol/outcomes.js";
import type { ResultOf } from "../../../../protocol/requests.js";
import { element, setText } from "../dom.js";
import type { Toast } from "../notices.js";
import type { Session } from "../panel.js";
import type { Boxes } from "./boxes.js";
import { iconButton, setPressed } from "./buttons.js";
import { listenForGestures, type Aim } from "./gestures.js";
import type { Ground } from "./ground.js";
import { Marker, robotRadius } from "./markers.js";
import { hasMapper, isPresent, isSimulated } from "./moment.js";
import { COLOURS } from "./palette.js";
import type { Probe } from "./probe.js";
import type { Stage } from "./stage.js";

const TOOLS = {
  Look: { colour: COLOURS.robot, hint: "Drag to turn the view." },
  Goal: { colour: COLOURS.goal, hint: "Click for a goal, drag for its heading." },
  Box: { colour: COLOURS.box, hint: "Click to place a box, or to remove one." },
  Robot: { colour: COLOURS.robot, hint: "Click to set the robot down, drag for its heading." },
  Locate: { colour: COLOURS.robot, hint: "Drag from where the robot is, the way that it faces." },
} as const;
type Tool = keyof typeof TOOLS;

const NEEDS: Partial<Record<Tool, (session: Session) => boolean>> = {
  Box: isSimulated,
  Robot: isSimulated,
  Locate: hasMapper,
};

const CAMERA_HINTS = {
  mouse: "Right-drag turns, shift-drag pans.",
  touch: "Two fingers pan and zoom.",
};

const poseOf = ({ hit, heading }: Aim): Pose => ({
  position: hit.point.toArray(),
  ...(heading !== undefined && { orientation: fromYaw(heading) }),
});

/** Every other result ends a goal that was announced, and the panels explain those. */
const isRefusal = ({ outcome, name }: ResultOf<"move_base">): boolean =>
  outcome >= RequestOutcome.BAD_REQUEST || name === "NOT_INITIALIZED";

export interface Toolbox {
  readonly buttons: HTMLElement;
  readonly hint: HTMLElement;
}

export function createTools(
  stage: Stage,
  session: Session,
  toast: Toast,
  { ground, boxes, probe }: { ground: Ground; boxes: Boxes; probe: Probe },
): Toolbox {
  let chosen: Tool | undefined;
  const isOffered = (tool: Tool): boolean =>
    tool === "Look" || (!session.isRecording && (NEEDS[tool]?.(session) ?? true));
  /** A real robot must not set off at a stray touch, so each of its goals takes a press of the button. */
  const current = (): Tool => {
    const tool = chosen ?? (isSimulated(session) ? "Goal" : "Look");
    return isPresent(session) && isOffered(tool) ? tool : "Look";
  };

  const hint = element("p", { id: "hint" });
  const buttons = (Object.keys(TOOLS) as Tool[]).map((tool) => {
    const choose = (): void => {
      chosen = tool;
      update();
    };
    return { tool, button: iconButton(tool, TOOLS[tool].hint, choose) };
  });
  const bar = element(
    "div",
    { id: "tools", className: "card buttons" },
    ...buttons.map(({ button }) => button),
  );
  const isTouch = matchMedia("(pointer: coarse)");
  function update(): void {
    for (const { tool, button } of buttons) {
      button.hidden = !isOffered(tool);
      button.disabled = tool !== "Look" && !isPresent(session);
      setPressed(button, tool === current());
    }
    bar.hidden = session.isRecording;
    stage.canvas.classList.toggle("is-aiming", current() !== "Look");
    setText(hint, `${TOOLS[current()].hint} ${CAMERA_HINTS[isTouch.matches ? "touch" : "mouse"]}`);
  }
  session.onChange(update);
  update();

  const locate = ({ hit, heading }: Aim): void => {
    // The last heading is no guide: this is for a robot that is lost.
    if (heading === undefined) return toast.show("The mapper needs a heading too, so drag.");
    // Not Goal, or a second try would send the robot off.
    chosen = "Look";
    const pose = { position: hit.point.toArray(), orientation: fromYaw(heading) };
    void toast.ifFails(session.request("set_pose", { pose }), ({ name }) => name === "CANCELED");
  };

  const use = (tool: Tool, aim: Aim, press: PointerEvent): void => {
    if (tool === "Goal") {
      chosen = undefined;
      const driving = session.request("move_base", { target_pose: poseOf(aim) });
      void toast.ifFails(driving, (result) => !isRefusal(result));
    } else if (tool === "Robot") {
      void toast.ifFails(session.request("place_robot", { pose: poseOf(aim) }));
    } else if (tool === "Locate") {
      locate(aim);
    } else if (tool === "Box") {
      const ray = stage.rayAt(press);
      const index = boxes.pick(ray, ray.origin.distanceTo(aim.hit.point));
      if (index === undefined) boxes.add(aim.hit.point.toArray(), aim.heading);
      else boxes.remove(index);
    }
    update();
  };

  const preview = new Marker(stage, () => robotRadius(ground));
  listenForGestures(stage, {
    claim(press) {
      probe.hide();
      return current() === "Look" ? undefined : ground.pick(stage.rayAt(press));
    },
    onAim(aim) {
      if (!aim) preview.hide();
      else {
        const facing = standingOn(UP, aim.heading ?? 0);
        preview.set(
          TOOLS[current()].colour,
          aim.hit.point.toArray(),
          facing,
          aim.heading !== undefined,
        );
      }
      stage.redraw();
    },
    onRelease: (aim, press) => use(current(), aim, press),
    onTap: (press) => probe.showAt(press),
  });
  return { buttons: bar, hint };
}
