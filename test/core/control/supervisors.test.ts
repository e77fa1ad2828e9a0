import * as Schema from "effect/Schema";
import { expect, test } from "vitest";
import { DEFAULT_LIMITS, velocity } from "../../../core/control/controller.js";
import { supervisorPlugins } from "../../../core/control/supervisors/index.js";
import { fromYaw, standingOn } from "../../../core/geometry/pose.js";
import type { Vec3 } from "../../../core/geometry/vec3.js";
import { pluginOfType } from "../../../core/plugin.js";
import { fence } from "../../support/control.js";
import { filesOf } from "../../support/parameters.js";
import { configOf, mapOf } from "../../support/maps.js";
import { terrain } from "../../support/shapes.js";

const map = mapOf(terrain({ cell: 1 }), "mesh_map.layers=[]");
const points = Array.from({ length: 251 }, (_, i): Vec3 => [0.04 * i, 0, 0]);
const theRoute = { points, goal: { position: points.at(-1)! } };

/** The first alarm within 40 s, for a robot that is told to follow the x axis. */
function firstAlarm(name: string, given: object, motion: (time: number) => any) {
  const plugin = pluginOfType(supervisorPlugins, `meshpilot/${name}`);
  const params = Schema.decodeUnknownSync(plugin.params)(given);
  const supervise = plugin.create(map, params, 0.25, configOf().kinematics);
  for (let now = 0; now < 40; now += 0.25) {
    const { x = 0, y = 0, yaw = 0, speed = 0, orientation = fromYaw(yaw), ...rest } = motion(now);
    const alarm = supervise({
      now,
      robot: { pose: { position: [x, y, 0], orientation }, velocity: velocity(speed, 0) },
      lastCommand: velocity(1, 0),
      obstacles: [],
      sensors: [],
      costLimit: 1,
      route: theRoute,
      progress: {
        passed: Math.max(0, Math.floor(x / 0.04)),
        driven: x,
        left: 10 - x,
        deviation: y,
      },
      limits: DEFAULT_LIMITS,
      ...rest,
    });
    if (alarm) return [alarm.outcome, now];
  }
  return undefined;
}

test("ignored commands, unless the tolerance is 0", () => {
  const alarm = (tolerance: number, speed: number) =>
    firstAlarm("IgnoredCommands", { cmd_vel_ignored_tolerance: tolerance }, () => ({ speed }));
  expect([alarm(2, 0), alarm(2, 0.01), alarm(0, 0)]).toEqual([
    ["ROBOT_STUCK", 2.25],
    undefined,
    undefined,
  ]);
});

test("oscillation: rocking is no progress, and slow driving is", () => {
  const alarm = (motion, oscillation_timeout = 5) =>
    firstAlarm("Oscillation", { oscillation_timeout }, motion);
  expect(alarm((time) => ({ x: 0.2 * Math.sin(time) }))).toEqual(["OSCILLATION", 5.25]);
  expect(alarm((time) => ({ x: 0.11 * time }))).toBeUndefined();
  expect(alarm(() => ({}), 0)).toBeUndefined();
});

test("a half turn towards the path may outlast the timeout; endless spinning may not", () => {
  const alarm = (motion, oscillation_angle = Math.PI) =>
    firstAlarm("Oscillation", { oscillation_timeout: 3, oscillation_angle }, motion);
  expect(alarm((time) => ({ yaw: 3.1 - 0.075 * time }))).toBeUndefined();
  expect(alarm((time) => ({ yaw: 0.075 * time }))).toEqual(["OSCILLATION", 3.25]);
  for (const angle of [0.5, Math.PI]) {
    expect(alarm((time) => ({ yaw: time }), angle)?.[0]).toBe("OSCILLATION");
    expect(alarm((time) => ({ yaw: Math.sin(2 * time) }), angle)?.[0]).toBe("OSCILLATION");
  }
});

test("distance to the path, tilt and stale data", () => {
  const strays = firstAlarm("DistanceToPath", { max_dist: 2 }, (time) => ({ y: time }));
  expect(strays).toEqual(["MISSED_PATH", 2.25]);
  const leaning = (time) => ({
    orientation: standingOn([0, Math.sin(time / 9), Math.cos(time / 9)], 2),
  });
  expect(firstAlarm("Tilt", { max_tilt: 0.3 }, leaning)).toEqual(["FAILURE", 2.75]);
  expect(firstAlarm("Tilt", {}, leaning)?.[1]).toBeCloseTo(9 * 0.75, 0);
  const silent = (age) => ({
    sensors: [
      { topic: "front", age: 0 },
      { topic: "rear", age },
    ],
  });
  expect(firstAlarm("StaleData", {}, silent)).toEqual(["TF_ERROR", 1.75]);
});

test("the waypoint timeout is renewed by driving, not by planning again", () => {
  const alarm = (motion) => firstAlarm("WaypointTimeout", { time: 3 }, motion);
  expect(alarm((time) => ({ x: 0.2 * time }))).toBeUndefined();
  expect(alarm((time) => ({ x: 0.1 * time }))).toEqual(["ROBOT_STUCK", 3.25]);
  expect(alarm(() => ({ route: { ...theRoute } }))).toEqual(["ROBOT_STUCK", 3.25]);
});

test("the lookout gives up for an obstacle on the path that is near, or stays", () => {
  const alarm = (motion) => firstAlarm("PathLookout", {}, motion);
  const across = (x: number, z?: number) => fence([x, -0.1], [x, 0.1], z);
  expect(alarm(() => ({ obstacles: across(4) }))).toEqual(["BLOCKED_PATH", 10.25]);
  expect(alarm((x) => ({ x, obstacles: across(4) }))).toEqual(["BLOCKED_PATH", 3]);
  const harmless = [...fence([0, 0.3], [3, 0.3]), ...across(0.5, 2.3), ...across(0.7).slice(0, 2)];
  expect(alarm(() => ({ obstacles: harmless }))).toBeUndefined();
  expect(alarm((time) => ({ obstacles: time % 8 < 6 ? across(4) : [] }))).toBeUndefined();
});

test("GeRoNa's keys switch them on, and a list only adds", () => {
  const config = filesOf(`
supervisor:
  use_path_lookout: true
  use_distance_to_path: true
  path_lookout: {obstacle_tracker: {max_dist: 0.7}}
  distance_to_path: {max_dist: 2}
collision_avoider: {collision_box: {width: 0.4}}
supervisors: [near]
near: {type: meshpilot/DistanceToPath, max_dist: 1}`);
  const { supervisors, avoiders, warnings } = configOf({ config });
  expect(warnings).toEqual([]);
  expect(supervisors).toMatchObject([
    { name: "stale_data" },
    { name: "tilt" },
    { name: "path_lookout", params: { "obstacle_tracker.max_dist": 0.7 } },
    { name: "distance_to_path", params: { max_dist: 2 } },
    { name: "ignored_commands" },
    { name: "oscillation" },
    { name: "near", params: { max_dist: 1 } },
  ]);
  expect(avoiders[0]).toMatchObject({ params: { width: 0.4 } });
  expect(() => configOf({ set: ["collision_avoider_type=nope"] })).toThrow(/one of differential/);
  expect(() => configOf({ set: ["supervisors=[a]", "a.type=b/C"] })).toThrow(/a.type: expected/);
});
