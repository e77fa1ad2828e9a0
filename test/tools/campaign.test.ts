import { expect, test } from "vitest";
import { runCampaign } from "../../tools/campaign/campaign.js";
import { judge } from "../../tools/campaign/figures.js";
import { dataFile, testWithData } from "../support/needs.js";

testWithData("one tour, with each kind of disturbance, meets every criterion", async () => {
  const lines: string[] = [];
  const disturbances: string[] = [];
  const hasPassed = await runCampaign({
    data: dataFile(),
    goals: 8,
    seed: 1,
    firstTour: 0,
    longest: 5,
    // Fewer cycles and rays, and a robot that turns briskly, keep the test short.
    set: [
      "controller_frequency=10",
      "simulation.lidar_columns=60",
      "simulation.lidar_rate=3",
      "mesh_controller.max_ang_velocity=1.5",
    ],
    print: (line) => lines.push(line),
    onTrip: ({ goal, disturbed }) => disturbed && disturbances.push(goal.disturbance),
  });
  expect(hasPassed, lines.join("\n")).toBe(true);
  expect(disturbances).toEqual(["standing box", "moving box", "cancel", "crash"]);
});

const success = { outcome: 0, name: "SUCCESS" };
const missed = { results: [{ outcome: 56, name: "NO_PATH_FOUND" }], isReached: false };

test.each([
  [true, [missed, { ...missed, disturbed: "a box" }]],
  [true, [{ incidents: [{ kind: "collision", box: "moving" }] }]],
  [false, [missed, missed]],
  [false, [{ incidents: [{ kind: "collision", box: "standing" }] }]],
  [false, [{ incidents: [{ kind: "collision" }] }]],
  [false, [{ incidents: [{ kind: "fall" }] }]],
  [false, [{ results: [success, success] }]],
  [false, [{ results: [], isReached: false }]],
  [false, [{ hasStopped: false }]],
  [false, [{ isReached: false }]],
])("the verdict is %s for 120 good goals and %j", (hasPassed, odd) => {
  const good = {
    goal: { disturbance: "standing box" },
    results: [success],
    isReached: true,
    hasStopped: true,
    incidents: [],
  };
  const trips = [...Array(120).fill(good), ...odd.map((each) => ({ ...good, ...each }))];
  expect(judge(trips).hasPassed).toBe(hasPassed);
});
