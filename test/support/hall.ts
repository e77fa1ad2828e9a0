// A small world with walls to localise by.
import { expect } from "vitest";
import { fromYaw, IDENTITY, type Pose } from "../../core/geometry/pose.js";
import { distance, type Vec3 } from "../../core/geometry/vec3.js";
import { buildMesh } from "../../core/mesh/mesh.js";
import { Lidar } from "../../core/simulation/lidar.js";
import { Odometer } from "../../core/simulation/odometer.js";
import type { ServerEvent } from "../../protocol/events.js";
import type { linkedServer } from "./driver.js";
import { tempFile } from "./files.js";
import { configOf } from "./maps.js";
import { asciiPly, box, terrain, together } from "./shapes.js";

/** From (-3, -3) to (11, 3), with a pillar and a block that make its two ends unlike. */
export const hall = () =>
  together(
    terrain({ x: [-3.5, 11.5], y: [-3.5, 3.5], cell: 0.5 }),
    box([-3.2, -3.2, 0], [11.2, -3, 2]),
    box([-3.2, 3, 0], [11.2, 3.2, 2]),
    box([-3.2, -3, 0], [-3, 3, 2]),
    box([11, -3, 0], [11.2, 3, 2]),
    box([3.5, 1, 0], [4.1, 1.6, 2]),
    box([7, -3, 0], [8.5, -1.2, 1.5]),
  );

export const hallFile = () => tempFile("hall.ply", asciiPly(hall()));

export const NOISY = ["simulation.odometry_drift=0.02", "simulation.lidar_noise=0.02"];

/** The furthest that any pose was from the truth of its moment. */
export function worstError(events: readonly ServerEvent[]) {
  let truth: Vec3;
  const errors = events.flatMap((event) => {
    if (event.topic === "truth") truth = event.pose.position;
    return event.topic === "pose" ? [distance(event.pose.position, truth)] : [];
  });
  expect(errors.length).toBeGreaterThan(0);
  return Math.max(...errors);
}

/**
 * A robot in the hall whose driver sends only scans, and odometry that begins at (40, -7). The
 * scans are in the robot's frame, or in that of a sensor that is turned by `yaw`.
 */
export function scanningDriver(
  server: Awaited<ReturnType<typeof linkedServer>>,
  frame = "base_link",
  yaw = 0,
) {
  const driver = server.connect();
  const lidar = new Lidar(buildMesh(hall()), 1);
  const settings = configOf({ set: ["mapper.mode=map", ...NOISY] }).simulation.lidar;
  const truth = () => driver.pose as unknown as Pose;
  const origin = frame === "base_link" ? [0, 0, settings.height] : [0, 0, 0];
  let odometer: Odometer;
  let ticks = 0;
  const robot = {
    driver,
    isScanning: true,
    restartOdometry() {
      odometer = new Odometer({ ...IDENTITY, position: [40, -7, 0] }, 0.05, 1);
      odometer.carryTo(truth());
    },
  };
  robot.restartOdometry();
  driver.report = async (stamp) => {
    await driver.send({ type: "odom", stamp, pose: odometer.follow(truth()), ...driver.twist });
    if (!robot.isScanning || ticks++ % 4 > 0) return;
    const scan = lidar.scan(settings, [], truth(), { ...IDENTITY, orientation: fromYaw(-yaw) });
    const points = Buffer.from(scan.points.slice().buffer);
    await driver.send({ type: "cloud", stamp, topic: "points", frame, origin, points });
  };
  return robot;
}
