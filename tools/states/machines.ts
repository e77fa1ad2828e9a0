// The charts of all the machines whose states are published. A new one needs no entry here.
import { readdirSync } from "node:fs";
import { StateMachine, type AnyStateMachine } from "xstate";
import { chartOf, type Chart } from "./chart.js";

const UNPUBLISHED = ["supervision"];

/** Only for the build and the tests, which run in the project's folder. */
export async function publishedCharts(): Promise<Chart[]> {
  const names = readdirSync("machines").flatMap((file) => /^(.*)\.ts$/.exec(file)?.[1] ?? []);
  const modules = await Promise.all(
    names.map((name) => import(`../../machines/${name}.ts`) as Promise<object>),
  );
  return modules
    .flatMap((module): unknown[] => Object.values(module))
    .filter((value): value is AnyStateMachine => value instanceof StateMachine)
    .filter(({ id }) => !UNPUBLISHED.includes(id))
    .map(chartOf);
}
