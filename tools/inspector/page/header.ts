// The bar at the top: how the robot is now, wherever the cursor is, and the buttons that stop it.
import { succeeded } from "../../../protocol/outcomes.js";
import type { ResultOf } from "../../../protocol/requests.js";
import { element, setOptions, setText } from "./dom.js";
import type { Toast } from "./notices.js";
import type { PageSession } from "./session.js";

/** No event tells when another client has chosen other plugins. */
const PLUGINS_PERIOD_MS = 2000;

type Tone = "plain" | "good" | "busy" | "warn" | "bad";

function conditionOf(session: PageSession): readonly [text: string, tone: Tone] {
  if (session.contact === "connecting") return ["Connecting", "plain"];
  if (session.isStale) return ["No contact", "bad"];
  if (session.isRecording) return ["Recording", "plain"];
  const status = session.latest("status", Infinity);
  if (status?.emergency_stop) return ["Stopped", "bad"];
  if (!status?.ready) return ["Not ready", "warn"];
  if (status.paused) return ["Paused", "warn"];
  return status.goal ? ["Driving", "busy"] : ["Ready", "good"];
}

function pluginChoice(session: PageSession, toast: Toast): HTMLElement[] {
  let choices = 0;
  const chooser = (kind: "planner" | "controller", title: string) => {
    const select = element("select", { ariaLabel: title, title });
    select.onchange = async () => {
      choices++;
      await toast.ifFails(session.request("set_default_plugins", { [kind]: select.value }));
      await refresh();
    };
    const show = (listing: ResultOf<"list_plugins">): void => {
      const names = listing[`${kind}s`].map(({ name }) => name);
      setOptions(select, names, listing[`default_${kind}`]);
    };
    return { show, label: element("label", {}, element("span", {}, title), select) };
  };
  const choosers = [chooser("planner", "Planner"), chooser("controller", "Controller")];

  let askedAt = -Infinity;
  async function refresh(): Promise<void> {
    const before = choices;
    askedAt = performance.now();
    const listing = await session.request("list_plugins", {}).catch(() => undefined);
    if (!listing || !succeeded(listing.outcome) || choices !== before) return;
    for (const { show } of choosers) show(listing);
  }
  session.onChange(() => {
    const isDue = performance.now() > askedAt + PLUGINS_PERIOD_MS;
    if (isDue && !session.isStale && !session.isRecording) void refresh();
  });
  return choosers.map(({ label }) => label);
}

export function mountHeader(session: PageSession, bar: HTMLElement, toast: Toast): void {
  const isPaused = (): boolean => session.latest("status", Infinity)?.paused === true;
  const send = (op: "pause" | "resume" | "cancel" | "emergency_stop"): void =>
    void toast.ifFails(session.request(op, {}));
  const condition = element("span", { id: "condition", role: "status" }, "Connecting");
  const source = element("span", { id: "source", className: "muted" });
  // None of these is ever disabled: a page that believes the robot idle, or itself cut off, may be wrong.
  const pause = element(
    "button",
    { id: "pause", onclick: () => send(isPaused() ? "resume" : "pause") },
    "Pause",
  );
  const cancel = element("button", { onclick: () => send("cancel") }, "Cancel");
  const stop = element(
    "button",
    { id: "stop", onclick: () => send("emergency_stop") },
    "Emergency stop",
  );
  const plugins = element("div", { id: "plugins" }, ...pluginChoice(session, toast));
  const controls = element("div", { id: "controls" }, plugins, pause, cancel, stop);
  bar.append(condition, source, controls);

  session.onChange(() => {
    const [text, tone] = conditionOf(session);
    const status = session.latest("status", Infinity);
    setText(condition, text);
    if (condition.className !== tone) condition.className = tone;
    setText(source, text === "Not ready" && status ? status.message : session.name);
    setText(pause, isPaused() ? "Resume" : "Pause");
    controls.hidden = session.isRecording;
  });
}
