// `npm run bench` runs all of these; `npm run bench -- planning` runs one. See docs/performance.md.
import { benchControl } from "./control.js";
import { benchIdle } from "./idle.js";
import { benchLoading } from "./loading.js";
import { benchMapping } from "./mapping.js";
import { benchMppi } from "./mppi.js";
import { benchObstacles } from "./obstacles.js";
import { benchPlanning } from "./planning.js";
import { benchRoutes } from "./routes.js";

const BENCHMARKS = new Map(
  Object.entries({
    planning: benchPlanning,
    routes: benchRoutes,
    obstacles: benchObstacles,
    control: benchControl,
    mppi: benchMppi,
    loading: benchLoading,
    idle: benchIdle,
    mapping: benchMapping,
  }),
);

const chosen = process.argv.length > 2 ? process.argv.slice(2) : [...BENCHMARKS.keys()];
for (const name of chosen) {
  const benchmark = BENCHMARKS.get(name);
  if (!benchmark) {
    console.error(
      `There is no benchmark ${name}. There are: ${[...BENCHMARKS.keys()].join(", ")}.`,
    );
    process.exit(2);
  }
  await benchmark();
}
