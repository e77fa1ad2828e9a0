// The tab that lists transitions, events and outcomes, newest first. A click goes to that moment.
import { describeFold } from "../../../states/folding.js";
import { isFold, startOf, type Happening } from "../../../states/story.js";
import { describeEvent, formatStamp } from "../../../states/wording.js";
import { element, setText } from "../dom.js";
import type { Session } from "../panel.js";
import { rowsIn, setTone, type Update } from "../panels/parts.js";
import { subjectOf, toneOf } from "./lanes.js";
import type { Viewport } from "./viewport.js";

const MOST_ROWS = 300;

const textOf = (happening: Happening): string =>
  !isFold(happening)
    ? describeEvent(happening)
    : happening.count > 1
      ? describeFold(happening)
      : happening.state;

export function mountEventList(body: HTMLElement, session: Session, viewport: Viewport): Update {
  const { cursor } = session;
  const filter = element("input", {
    type: "search",
    placeholder: "Filter",
    ariaLabel: "Filter the events",
    oninput: update,
  });
  const list = element("div", { className: "happenings" });
  const nothing = element("p", { className: "muted" }, "No events.");
  const keyOf = (happening: Happening): string => `${startOf(happening)} ${subjectOf(happening)}`;
  const show = rowsIn(list, keyOf, (first) => {
    const time = startOf(first);
    const text = element("span");
    const row = element(
      "button",
      { className: isFold(first) ? "" : "notable", onclick: () => cursor.seek(time) },
      element("time", {}, formatStamp(time, 2)),
      element("small", {}, subjectOf(first)),
      text,
    );
    return {
      row,
      update(happening) {
        setText(text, textOf(happening));
        setTone(row, toneOf(happening)).classList.toggle("later", time > cursor.time);
      },
    };
  });

  function update(): void {
    const wanted = filter.value.trim().toLowerCase();
    const end = cursor.isPlaying ? cursor.time : viewport.end;
    const found = viewport.story.filter(
      (each) =>
        startOf(each) <= end && `${subjectOf(each)} ${textOf(each)}`.toLowerCase().includes(wanted),
    );
    nothing.hidden = found.length > 0;
    show(found.slice(-MOST_ROWS).reverse());
  }

  body.append(element("div", { className: "tab-tools" }, filter), list, nothing);
  return update;
}
