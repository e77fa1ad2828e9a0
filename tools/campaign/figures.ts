// What a campaign comes to, and whether that is good enough.
import { formatPoint } from "../../core/geometry/vec3.js";
import { DISTURBANCES } from "./goals.js";
import type { Trip } from "./tour.js";

const LEAST_SHARE_REACHED = 0.99;

const hadIncident = (trip: Trip, test: (incident: Trip["incidents"][number]) => boolean): boolean =>
  trip.incidents.some(test);

/** No goal may have any of these. */
const FAULTS: Readonly<Record<string, (trip: Trip) => boolean>> = {
  "a fall or tip-over": (trip) => hadIncident(trip, ({ kind }) => kind !== "collision"),
  "a collision with something that stood still": (trip) =>
    hadIncident(trip, ({ kind, box }) => kind === "collision" && box !== "moving"),
  "no result, or several": ({ results }) => results.length !== 1,
  "a robot that moved on after the result": ({ hasStopped }) => !hasStopped,
  "a success away from the goal": ({ results, isReached }) =>
    results[0]?.outcome === 0 && !isReached,
};

const kindOf = ({ goal, disturbed }: Trip): string => (disturbed ? goal.disturbance : "none");

export const isFailure = (trip: Trip): boolean =>
  Object.values(FAULTS).some((has) => has(trip)) || (!trip.disturbed && !trip.isReached);

export function describeTrip(trip: Trip): string {
  const { goal, disturbed, results, incidents, from, to, seconds } = trip;
  return [
    `From ${formatPoint(from)} to ${formatPoint(goal.target.position)}, with ${disturbed ?? "no disturbance"}:`,
    ...results.map(({ name, message }) => `${name}. ${message}`),
    ...new Set(incidents.map(({ message }) => message)),
    `It ended at ${formatPoint(to)} after ${seconds.toFixed(1)} s.`,
    ...Object.keys(FAULTS).flatMap((fault) => (FAULTS[fault]!(trip) ? `Fault: ${fault}.` : [])),
  ].join(" ");
}

export function judge(trips: readonly Trip[]): { lines: string[]; hasPassed: boolean } {
  const count = (test: (trip: Trip) => boolean): number => trips.filter(test).length;
  const sum = (key: "metres" | "seconds"): number =>
    trips.reduce((all, trip) => all + trip[key], 0);
  const rows = DISTURBANCES.map((kind) => {
    const own = trips.filter((trip) => kindOf(trip) === kind);
    const endings = new Map<string, number>();
    for (const { results } of own) {
      const name = results[0]?.name ?? "no result";
      endings.set(name, (endings.get(name) ?? 0) + 1);
    }
    const listed = [...endings].sort((a, b) => b[1] - a[1]).map(([name, n]) => `${n} ${name}`);
    return `${kind.padEnd(14)}${String(own.length).padStart(5)}  ${listed.join(", ")}`;
  });
  const undisturbed = count(({ disturbed }) => !disturbed);
  const reached = count(({ disturbed, isReached }) => !disturbed && isReached);
  const criteria = [
    ...Object.entries(FAULTS).map(([fault, has]) => ({
      line: `Goals with ${fault}: ${count(has)}`,
      isMet: count(has) === 0,
    })),
    {
      line: `Undisturbed goals reached: ${reached} of ${undisturbed}, and ${100 * LEAST_SHARE_REACHED} % must be`,
      isMet: reached >= LEAST_SHARE_REACHED * undisturbed,
    },
  ];
  const bumped = count((trip) => hadIncident(trip, ({ box }) => box === "moving"));
  return {
    lines: [
      `${trips.length} goals, ${sum("metres").toFixed(0)} m, ${(sum("seconds") / 60).toFixed(1)} simulated minutes.`,
      "Disturbance   Goals  Results",
      ...rows,
      `Goals with a collision with a moving box, which is no criterion: ${bumped}`,
      ...criteria.map(({ line, isMet }) => `${isMet ? "ok  " : "FAIL"}  ${line}`),
    ],
    hasPassed: criteria.every(({ isMet }) => isMet),
  };
}
