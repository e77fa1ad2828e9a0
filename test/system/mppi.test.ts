import { expect, test } from "vitest";
import { DIFF_DRIVE } from "../support/mppi.js";
import { distanceToArea, smallest } from "../support/oracles.js";
import { at, simulate } from "../support/simulation.js";

test("MPPI passes a box that the LiDAR finds on a client's path", async () => {
  const { client, until, seen, expectStopped } = await simulate(
    ...DIFF_DRIVE,
    "mppi.optimizer.prediction_samples=20",
    "mppi.kinematics.linear_velocity_max=1",
    "simulation.boxes=[{position: [2.5, 0, 0], size: [0.6, 0.6, 0.6]}]",
  );
  const result = await until(client.exePath({ path: [at(0), at(5, -0.2)] }));
  expect(result, result.message).toMatchObject({ name: "SUCCESS" });
  const gaps = seen("truth").map(({ pose }) =>
    distanceToArea(pose.position, [2.2, 2.8, -0.3, 0.3]),
  );
  expect(smallest(gaps)).toBeGreaterThan(0.3);
  await expectStopped();
});
