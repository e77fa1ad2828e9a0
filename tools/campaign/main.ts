// `npm run campaign`; see docs/campaign.md.
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { messageOf } from "../../protocol/outcomes.js";
import { runCampaign } from "./campaign.js";
import { describeTrip } from "./figures.js";
import { LEAST_LENGTH_WITH_BOX } from "./goals.js";

function wholeNumber(flag: string, text: string, least: number): number {
  if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
  throw new Error(`--${flag} takes a whole number of at least ${least}, not ${text}.`);
}

try {
  const { values } = parseArgs({
    options: {
      goals: { type: "string", default: "1000" },
      seed: { type: "string", default: "1" },
      "first-tour": { type: "string", default: "0" },
      longest: { type: "string", default: "15" },
      set: { type: "string", multiple: true, default: [] },
      verbose: { type: "boolean" },
      trace: { type: "boolean" },
    },
  });
  const hasPassed = await runCampaign({
    data: resolve(process.env.MESHPILOT_TEST_DATA ?? "../shared/data"),
    goals: wholeNumber("goals", values.goals, 1),
    seed: wholeNumber("seed", values.seed, 0),
    firstTour: wholeNumber("first-tour", values["first-tour"], 0),
    longest: wholeNumber("longest", values.longest, LEAST_LENGTH_WITH_BOX + 1),
    set: values.set,
    print: console.log,
    trace: (event) => values.trace && console.error(JSON.stringify(event)),
    onTrip: (trip, tour, index) =>
      values.verbose && console.log(`Tour ${tour}, goal ${index + 1}: ${describeTrip(trip)}`),
  });
  process.exitCode = hasPassed ? 0 : 1;
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 2;
}
