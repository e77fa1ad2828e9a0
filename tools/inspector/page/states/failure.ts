// Says why the last goal failed, until it is dismissed or another begins.
import { causeOf } from "../../../states/causes.js";
import { formatStamp } from "../../../states/wording.js";
import type { Shown } from "../../events.js";
import { element } from "../dom.js";
import type { Session } from "../panel.js";
import { iconButton, type Update } from "../panels/parts.js";

/** Empty if there were none, or if the goal's start is too long ago to be known. */
function recoveriesOf(session: Session, { id, stamp }: Shown<"goal">): string {
  const start = session
    .between("goal", -Infinity, stamp)
    .findLast((goal) => goal.id === id && goal.phase === "started");
  const count = session
    .between("state", start?.stamp ?? Infinity, stamp)
    .filter(({ machine, state }) => machine === "move_base" && state === "RECOVERING").length;
  return count === 0 ? "" : `after ${count} ${count === 1 ? "recovery" : "recoveries"}`;
}

function cardOf(
  session: Session,
  goal: Shown<"goal">,
  cause: string,
  close: () => void,
): HTMLElement {
  const { op, name, outcome, message = "", stamp } = goal;
  const facts = [`${name} (${outcome})`, op, formatStamp(stamp, 1), recoveriesOf(session, goal)];
  return element(
    "div",
    { className: "card failure", role: "alert" },
    element("strong", {}, cause),
    iconButton("close", "Dismiss", close),
    element("p", {}, message),
    element("small", { className: "muted" }, facts.filter(Boolean).join(" · ")),
  );
}

export function mountFailure(notices: HTMLElement, session: Session): Update {
  let shown: string | undefined;
  let card: HTMLElement | undefined;
  return () => {
    const goal = session.latest("goal");
    // Not the object itself: a recording is read again now and then.
    const key = goal && `${goal.stamp} ${goal.seq}`;
    if (key === shown) return;
    shown = key;
    card?.remove();
    const cause = goal?.outcome !== undefined && causeOf(goal.outcome);
    if (!cause) return;
    card = cardOf(session, goal, cause, () => card?.remove());
    notices.append(card);
  };
}
