// Where the camera looks from, and how much of the upper storeys is cut away.
import { Ray, Vector3 } from "three";
import { element, setText } from "../dom.js";
import type { Session } from "../panel.js";
import { iconButton, setPressed } from "./buttons.js";
import type { DrawnMap } from "./drawn-map.js";
import type { Ground } from "./ground.js";
import { robotHeight } from "./markers.js";
import { roughPose } from "./moment.js";
import { NO_CUT, type Stage } from "./stage.js";

/** Not quite upright, so that y still points up the screen. */
const FROM_ABOVE = new Vector3(0, -1e-3, 1);
/** The lowest cut, in metres over the lowest ground. */
const LEAST_HEIGHT = 0.05;
/** In metres. A map that is being made begins smaller than this. */
const SEED_SIZE = 1;
const SAMPLE_SIZE = 20_000;
const SLIDER_STEPS = 400;

/** Enough of the vertices to tell the map's shape. */
function sampleOf({ positions, outline }: DrawnMap): Vector3[] {
  const origin = new Vector3(...outline.origin);
  const stride = Math.ceil(positions.length / 3 / SAMPLE_SIZE);
  return Array.from({ length: Math.ceil(positions.length / 3 / stride) }, (_, i) =>
    new Vector3().fromArray(positions, 3 * stride * i).add(origin),
  );
}

export function createViewpoint(stage: Stage, session: Session, ground: Ground): HTMLElement[] {
  const { bounds } = ground;
  let isFollowing = false;
  /** Undefined until the user moves the slider; while the camera follows, the robot then decides. */
  let chosenCut: number | undefined;

  const setFollowing = (shouldFollow: boolean): void => {
    isFollowing = shouldFollow;
    if (isFollowing) chosenCut = undefined;
    setPressed(follow, isFollowing);
    stage.redraw();
  };
  const fit = (from?: Vector3): void => {
    if (!ground.map) return;
    const { x, y } = bounds.getSize(new Vector3());
    setFollowing(false);
    // From the long side, which fills a wide view best.
    const aslant = x >= 0.8 * y ? new Vector3(-0.22, -1, 0.95) : new Vector3(-1, 0.22, 0.95);
    stage.fit(sampleOf(ground.map), from ?? aslant);
  };
  const follow = iconButton(
    "Follow",
    "Keep the robot in the middle, and cut away what covers it",
    () => setFollowing(!isFollowing),
  );
  const buttons = element(
    "div",
    { className: "card buttons" },
    iconButton("Fit", "Show the whole map", () => fit()),
    iconButton("Top", "Show the whole map from above", () => fit(FROM_ABOVE)),
    follow,
  );
  // Only the first map of any size moves the camera. Later ones are the same place, changed or grown.
  let isFramed = false;
  stage.watch(
    () => [ground.map],
    (map) => {
      if (!isFramed) fit();
      isFramed ||= map !== undefined && stage.extent > SEED_SIZE;
    },
  );
  stage.watch(
    () => (isFollowing ? roughPose(session) : []),
    () => {
      const position = session.latest("pose")?.pose.position;
      if (isFollowing && position) stage.centreOn(new Vector3(...position));
    },
  );

  const slider = element("input", {
    type: "range",
    max: String(SLIDER_STEPS),
    ariaLabel: "Cut away above",
  });
  const reading = element("output");
  const title = "Cut away everything above this height";
  const cutter = element(
    "label",
    { id: "cut", className: "card", title },
    reading,
    slider,
    "Height",
  );
  const lowest = (): number => bounds.min.z + LEAST_HEIGHT;
  slider.oninput = () => {
    const share = slider.valueAsNumber / SLIDER_STEPS;
    chosenCut = share === 1 ? NO_CUT : lowest() + share * (bounds.max.z - lowest());
    stage.redraw();
  };
  const cutToSeeRobot = (): number => {
    const position = session.latest("pose")?.pose.position;
    if (!position) return NO_CUT;
    const cut = Math.round(20 * (position[2] + 1.5 * robotHeight(ground))) / 20;
    const towardsCamera = stage.camera.position.clone().sub(stage.controls.target).normalize();
    const isCovered = ground.pick(
      new Ray(new Vector3(position[0], position[1], cut), towardsCamera),
      NO_CUT,
    );
    return isCovered ? cut : NO_CUT;
  };
  stage.watch(
    () => [chosenCut ?? (isFollowing ? cutToSeeRobot() : NO_CUT), ground.map],
    (cut) => {
      const isWhole = !(cut < bounds.max.z);
      stage.cut.constant = isWhole ? NO_CUT : cut;
      cutter.hidden = !(bounds.max.z > lowest());
      slider.value = String(
        isWhole ? SLIDER_STEPS : (SLIDER_STEPS * (cut - lowest())) / (bounds.max.z - lowest()),
      );
      setText(reading, isWhole ? "All" : `${cut.toFixed(1)} m`);
    },
  );
  return [buttons, cutter];
}
