// The tab that shows whether each actor and input is well.
import type { Shown } from "../../events.js";
import { element, setText } from "../dom.js";
import type { Session } from "../panel.js";
import { rowsIn, setTone, type Update } from "../panels/parts.js";
import { healthOfActor, healthOfInput, type Finding } from "./findings.js";

const SECTIONS: Readonly<Record<string, (status: Shown<"status">) => Finding[]>> = {
  Server: ({ message, ready, prepared, emergency_stop }) => [
    {
      subject: ready && !prepared ? `${message} Still preparing in the background.` : message,
      text: "",
      tone: emergency_stop ? "bad" : ready ? "good" : "warn",
    },
  ],
  Actors: (status) => Object.keys(status.actors).map((actor) => healthOfActor(status, actor)),
  Inputs: ({ inputs }) => inputs.map(healthOfInput),
  Warnings: ({ warnings }) => warnings.map((subject) => ({ subject, text: "", tone: "warn" })),
  "Refused or dropped": ({ dropped }) =>
    Object.entries(dropped)
      .filter(([, count]) => count > 0)
      .map(([subject, count]) => ({
        subject,
        text: `${count}`,
        tone: "warn",
      })),
};

function rowOf({ subject }: Finding): { row: HTMLElement; update(finding: Finding): void } {
  const value = element("span", { className: "muted" });
  const row = element("li", {}, element("i"), element("span", {}, subject), value);
  return {
    row,
    update({ text, tone }) {
      setTone(row, tone);
      setText(value, text);
    },
  };
}

export function mountHealth(body: HTMLElement, session: Session): Update {
  const doubt = element("p", { className: "doubt" });
  const sections = Object.entries(SECTIONS).map(([title, find]) => {
    const list = element("ul", { ariaLabel: title });
    const heading = element("h2", { className: "heading" }, title);
    const section = element("div", { className: "findings" }, heading, list);
    return { section, find, show: rowsIn(list, ({ subject }: Finding) => subject, rowOf) };
  });
  body.append(doubt, ...sections.map(({ section }) => section));
  return () => {
    const status = session.latest("status");
    doubt.hidden = status !== undefined && !session.isStale;
    setText(
      doubt,
      status ? "Nothing is heard. This is the last that was known." : "Nothing is known yet.",
    );
    for (const { section, find, show } of sections) {
      const findings = status ? find(status) : [];
      section.hidden = findings.length === 0;
      section.classList.toggle("outdated", session.isStale);
      show(findings);
    }
  };
}
