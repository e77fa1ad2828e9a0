// What the page has to say over the 3D view.
import { succeeded, type Verdict } from "../../../protocol/outcomes.js";
import { element, setText } from "./dom.js";
import type { PageSession } from "./session.js";

const TOAST_MS = 8000;

/** Says why something that the user asked for did not happen. */
export class Toast {
  private readonly card = element("div", { className: "card notice toast", role: "alert" });
  private timer = 0;

  constructor(notices: HTMLElement) {
    this.card.hidden = true;
    this.card.onclick = () => (this.card.hidden = true);
    notices.append(this.card);
  }

  show(message: string): void {
    setText(this.card, message);
    this.card.hidden = false;
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => (this.card.hidden = true), TOAST_MS);
  }

  /** Resolves with the result if it is a success. `isToldElsewhere` spares a failure the toast. */
  async ifFails<T extends Verdict>(
    request: Promise<T>,
    isToldElsewhere: (result: T) => boolean = () => false,
  ): Promise<T | undefined> {
    try {
      const result = await request;
      if (succeeded(result.outcome)) return result;
      if (!isToldElsewhere(result)) this.show(result.message);
    } catch (error) {
      this.show((error as Error).message);
    }
    return undefined;
  }
}

function whyStale({ contact, name, refusal }: PageSession): string | undefined {
  if (contact === "unreachable") return "The inspector cannot be reached.";
  return contact === "silent" ? (refusal ?? `No server answers on ${name}.`) : undefined;
}

/** Each banner stands for as long as its cause does. */
export function mountBanners(session: PageSession, notices: HTMLElement, toast: Toast): void {
  const banner = (kind: string, read: () => string | false | undefined, ...rest: Node[]): void => {
    const text = element("span");
    const className = `card notice ${kind}`;
    const card = element("div", { className, role: "status", hidden: true }, text, ...rest);
    notices.append(card);
    session.onChange(() => {
      const message = read();
      card.hidden = !message;
      if (message) setText(text, message);
    });
  };
  const isLive = (): boolean => !session.isRecording && !session.isStale;

  banner("stale", () => {
    const cause = whyStale(session);
    document.body.classList.toggle("is-stale", cause !== undefined);
    return cause && `${cause} What you see may be out of date. Trying again…`;
  });
  // Far from the stop's button, so that a second, hurried press cannot undo the first.
  const release = (): void => void toast.ifFails(session.request("release_emergency_stop", {}));
  banner(
    "stopped",
    () =>
      isLive() &&
      session.latest("status", Infinity)?.emergency_stop &&
      "The emergency stop is engaged.",
    element("button", { onclick: release }, "Release"),
  );
  banner(
    "past",
    () =>
      isLive() &&
      !session.isPlaying &&
      `This was ${Math.round(session.span.end - session.time)} s ago.`,
    element("button", { onclick: () => session.play() }, "Back to live"),
  );
}
