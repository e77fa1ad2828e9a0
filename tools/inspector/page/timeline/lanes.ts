// The goals and the machines' states, as bars along the time axis.
import type { Fold } from "../../../states/folding.js";
import { isFold, startOf, type Happening } from "../../../states/story.js";
import { mostUrgent, toneOfEvent, toneOfState, type Tone } from "../../../states/tone.js";
import { describeEvent } from "../../../states/wording.js";
import type { Session } from "../panel.js";
import { isFinal } from "../states/activity.js";
import { createTrack, themed, type Sheet, type Track } from "./track.js";
import type { Viewport } from "./viewport.js";

/** The machines or topics of each lane. */
const LANES: Readonly<Record<string, readonly string[]>> = {
  Goal: ["goal"],
  move_base: ["move_base"],
  Planner: ["planner_execution"],
  Controller: ["controller_execution", "recovery_execution"],
  Hardware: ["hardware"],
};

/** It lasts until the next, unless it is an ending. */
interface Bar {
  readonly start: number;
  readonly text: string;
  readonly tone: Tone;
  readonly isEnding: boolean;
}

export const subjectOf = (happening: Happening): string =>
  isFold(happening) ? happening.machine : happening.topic;

export const toneOf = (happening: Happening): Tone =>
  isFold(happening) ? mostUrgent(happening.states.map(toneOfState)) : toneOfEvent(happening);

function barOf(happening: Happening): Bar {
  const common = { start: startOf(happening), tone: toneOf(happening) };
  if (isFold(happening)) {
    const { machine, states, state } = happening;
    return { ...common, text: states.join(" ⇄ "), isEnding: isFinal(machine, state) };
  }
  const ending = happening.topic === "goal" ? happening.name : undefined;
  return { ...common, text: ending ?? describeEvent(happening), isEnding: ending !== undefined };
}

/** A goal that is pre-empted may end after its successor has begun, whose bar must go on. */
function withoutOvertaken(happenings: readonly Happening[]): Happening[] {
  let current: string | undefined;
  return happenings.filter((each) => {
    if (isFold(each) || each.topic !== "goal") return true;
    if (each.phase === "started") current = each.id;
    else if (current !== undefined && current !== each.id) return false;
    if (each.phase === "ended") current = undefined;
    return true;
  });
}

function paintBar({ pen, width, height, xOf }: Sheet, bar: Bar, end: number): void {
  const left = Math.max(xOf(bar.start), 0);
  const room = Math.min(xOf(end), width) - left;
  pen.fillStyle = themed(`tone-${bar.tone}`);
  pen.globalAlpha = 0.24;
  if (!bar.isEnding) pen.fillRect(left, 1, room, height - 2);
  pen.globalAlpha = 1;
  pen.fillRect(xOf(bar.start) - 1, 1, bar.isEnding ? 3 : 1, height - 2);
  if (pen.measureText(bar.text).width + 8 > room) return;
  if (!bar.isEnding && bar.tone !== "idle") pen.fillStyle = themed("text");
  if (bar.isEnding && xOf(bar.start) < 0) pen.globalAlpha = 0.55;
  pen.fillText(bar.text, left + 5, height / 2 + 0.5);
}

/** A state that was entered before the inspector came is known only from the first status. */
function standingAtFirst(session: Session, machines: readonly string[], until: number): Fold[] {
  const [status] = session.between("status", session.cursor.span.start, until);
  if (!status || status.stamp >= until) return [];
  const [machine = "", first] = [machines[0], status.stamp];
  const state = status.machines[machine];
  if (state === undefined || isFinal(machine, state)) return [];
  return [{ machine, state, states: [state], count: 1, first, last: first }];
}

export const createLanes = (session: Session, viewport: Viewport): Track[] =>
  Object.entries(LANES).map(([title, subjects]) =>
    createTrack("lane", [title], (sheet) => {
      const told = withoutOvertaken(
        viewport.story.filter((each) => subjects.includes(subjectOf(each))),
      );
      const own = [
        ...standingAtFirst(session, subjects, told[0] ? startOf(told[0]) : Infinity),
        ...told,
      ];
      own.forEach((happening, i) => {
        const next = own[i + 1];
        const end = next ? startOf(next) : session.cursor.span.end;
        if (end < sheet.span.start || startOf(happening) > sheet.span.end) return;
        const bar = barOf(happening);
        paintBar(sheet, bar, bar.isEnding && !next ? Infinity : end);
      });
    }),
  );
