// The 3D view, and all that floats over it.
import { element, setText } from "../dom.js";
import type { Toast } from "../notices.js";
import type { Session } from "../panel.js";
import { Boxes } from "./boxes.js";
import { Choices } from "./choices.js";
import { drawField } from "./field.js";
import { Ground } from "./ground.js";
import { createLegend } from "./legend.js";
import { drawMarkers } from "./markers.js";
import { Probe } from "./probe.js";
import { Stage } from "./stage.js";
import { createTools } from "./tools.js";
import { drawTracks } from "./tracks.js";
import { createViewpoint } from "./viewpoint.js";

function whyNoMap(session: Session): string {
  if (session.latest("map_outline", Infinity)) return "Loading the map…";
  return session.isRecording
    ? "There is no map for this part of the recording."
    : "Waiting for the map…";
}

export function mountView(session: Session, container: HTMLElement, toast: Toast): void {
  const placeholder = element("p", { id: "placeholder", className: "muted" });
  container.append(placeholder);
  let stage: Stage;
  try {
    stage = new Stage(container);
  } catch {
    return setText(placeholder, "The 3D view needs WebGL 2, which this browser does not offer.");
  }

  const choices = new Choices();
  const ground = new Ground(stage, session, choices);
  const boxes = new Boxes(stage, session, toast);
  const probe = new Probe(stage, session, ground);
  drawTracks(stage, session, choices);
  drawField(stage, session, choices, toast);
  drawMarkers(stage, session, ground);
  const { buttons, hint } = createTools(stage, session, toast, { ground, boxes, probe });
  container.append(
    buttons,
    element("div", { id: "viewpoint" }, ...createViewpoint(stage, session, ground)),
    element("div", { id: "foot" }, hint, createLegend(stage, session, ground, choices)),
    probe.card,
  );

  stage.watch(
    () => [ground.map ? "" : whyNoMap(session)],
    (text) => {
      setText(placeholder, text);
      placeholder.hidden = text === "";
    },
  );
  session.onChange(() => stage.refresh());
}
