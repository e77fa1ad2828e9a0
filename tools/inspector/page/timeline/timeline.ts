// The strip under the 3D view. It moves the cursor, and so the whole page, through time.
import { clamp } from "../../../../core/geometry/vec3.js";
import { startOf } from "../../../states/story.js";
import { formatStamp } from "../../../states/wording.js";
import { element, setText } from "../dom.js";
import type { Session } from "../panel.js";
import { iconButton, type Update } from "../panels/parts.js";
import { createLanes } from "./lanes.js";
import { createPlots, roundUp } from "./plots.js";
import { createTrack, themed, type Sheet } from "./track.js";
import type { Viewport } from "./viewport.js";

/** In seconds. */
const LENGTHS = [1, 5, 15, 30, 60];
const SLIDER_STEPS = 1000;
const LEAST_TICK_SPACING = 80;

function paintAxis({ pen, width, height, span, xOf }: Sheet): void {
  const step = roundUp(((span.end - span.start) * LEAST_TICK_SPACING) / Math.max(width, 1));
  pen.fillStyle = themed("muted");
  for (let tick = Math.ceil(span.start / step); tick * step <= span.end; tick++) {
    // Rounding must not put a tick just before its time.
    const [x, text] = [
      Math.round(xOf(tick * step)),
      formatStamp(tick * step + 1e-3, step < 1 ? 1 : 0),
    ];
    pen.fillRect(x, 0, 1, 5);
    if (x + 4 + pen.measureText(text).width < width) pen.fillText(text, x + 4, height / 2);
  }
}

function createTransport(
  session: Session,
  viewport: Viewport,
  onZoom: Update,
): { bar: HTMLElement; update: Update } {
  const { cursor } = session;
  const step = (direction: 1 | -1): void => {
    const times = viewport.story.map(startOf);
    const next =
      direction > 0 ? times.find((t) => t > cursor.time) : times.findLast((t) => t < cursor.time);
    cursor.seek(next ?? direction * Infinity);
  };
  const play = iconButton("play", "Play the timeline", () => cursor.play());
  const pause = iconButton("pause", "Pause the timeline", () => cursor.pause());
  const clock = element("time");
  const mode = element("span", { className: "time-mode" });
  const slider = element("input", { type: "range", max: `${SLIDER_STEPS}`, ariaLabel: "Time" });
  slider.oninput = () => {
    const [{ start, end }, share] = [cursor.span, slider.valueAsNumber / SLIDER_STEPS];
    cursor.seek((1 - share) * start + share * end);
  };
  const lengths = LENGTHS.map(
    (length) => new Option(`${length} s`, `${length}`, false, length === viewport.length),
  );
  const zoom = element(
    "select",
    { ariaLabel: "Seconds shown", title: "Seconds shown" },
    ...lengths,
  );
  zoom.onchange = () => {
    viewport.zoom(Number(zoom.value));
    onZoom();
  };
  const previous = iconButton("previous", "Previous event", () => step(-1));
  const next = iconButton("next", "Next event", () => step(1));
  return {
    bar: element(
      "div",
      { className: "transport" },
      previous,
      play,
      pause,
      next,
      clock,
      slider,
      mode,
      zoom,
    ),
    update() {
      const { time, span, isPlaying } = cursor;
      const hadFocus = document.activeElement === play || document.activeElement === pause;
      [play.hidden, pause.hidden] = [isPlaying, !isPlaying];
      if (hadFocus) (isPlaying ? pause : play).focus();
      setText(clock, formatStamp(time, 2));
      slider.valueAsNumber = (SLIDER_STEPS * (time - span.start)) / (span.end - span.start) || 0;
      const lag = isPlaying
        ? session.isStale
          ? "Stale"
          : "Live"
        : `${(span.end - time).toFixed(0)} s ago`;
      setText(mode, session.isRecording ? `of ${(span.end - span.start).toFixed(1)} s` : lag);
      mode.classList.toggle("behind", !session.isRecording && (!isPlaying || session.isStale));
    },
  };
}

export function mountTimeline(dock: HTMLElement, session: Session, viewport: Viewport): Update {
  const { cursor } = session;
  const transport = createTransport(session, viewport, update);
  const tracks = [
    ...createLanes(session, viewport),
    ...createPlots(session),
    createTrack("axis", [], paintAxis),
  ];
  const needle = element("div", { className: "needle" });
  const legends = element("div", {}, ...tracks.map(({ legend }) => legend));
  const sheets = element(
    "div",
    { className: "sheets" },
    ...tracks.map(({ canvas }) => canvas),
    needle,
  );

  const scrub = ({ clientX }: PointerEvent): void => {
    const { left, width } = sheets.getBoundingClientRect();
    cursor.seek(viewport.start + clamp((clientX - left) / width, 0, 1) * viewport.length);
  };
  sheets.onpointerdown = (event) => {
    sheets.setPointerCapture(event.pointerId);
    scrub(event);
  };
  sheets.onpointermove = (event) => sheets.hasPointerCapture(event.pointerId) && scrub(event);

  function update(): void {
    transport.update();
    for (const track of tracks) track.draw(viewport);
    needle.style.left = `${(100 * (cursor.time - viewport.start)) / viewport.length}%`;
  }

  dock.append(element("div", { className: "timeline" }, transport.bar, legends, sheets));
  return update;
}
