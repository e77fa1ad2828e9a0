import { expect, onTestFinished, test } from "vitest";
import { meshpilot } from "../support/cli.js";
import { keyFolder } from "../support/keys.js";
import {
  CLOUD,
  header,
  isZeroTwist,
  odometry,
  ODOMETRY,
  pointCloud,
} from "../support/ros-robot.js";
import { POSE, rosPose, RosRobot, rosServer, TF, transform } from "../support/ros-robot.js";
import { Rosbridge } from "../support/rosbridge.js";
import { eventually, launch, site } from "../support/servers.js";
import { goalAt, stripFile } from "../support/simulation.js";

const silence = () => {};

async function driving(...set: string[]) {
  const bridge = await Rosbridge.start();
  const server = await rosServer(bridge, "tf_timeout=600", ...set);
  await server.subscribed("/odom");
  const goal = server.client.moveBase(goalAt(5));
  goal.catch(silence);
  await server.run(1.5);
  expect(server.robot.isRolling).toBe(true);
  return { ...server, bridge, goal };
}

test("a ROS 1 robot drives on slow fixes from a pose topic, and takes no goal unless told to", async () => {
  const bridge = await Rosbridge.start(1);
  const { client, robot, run, subscribed, until } = await rosServer(
    bridge,
    "ros.version=1",
    "ros.pose_topic=/amcl_pose",
    "ros.pose_type=PoseWithCovarianceStamped",
    "ros.path_topic=/plan",
  );
  robot.report = silence;
  await subscribed("/odom");
  await run(0.3);
  await eventually(async () => (await run(0.05), (await client.status()).warnings)).toEqual([
    "No PoseWithCovarianceStamped is coming on /amcl_pose.",
  ]);
  let ticks = 0;
  robot.report = () => {
    robot.sendOdometry();
    const pose = { pose: rosPose([robot.x, robot.y, 0, robot.yaw]), covariance: [] };
    const type = "geometry_msgs/PoseWithCovarianceStamped";
    if (ticks++ % 20 === 0)
      bridge.publish("/amcl_pose", type, { header: robot.header("/map"), pose });
  };
  expect(await until(client.moveBase(goalAt(1.5, 0.5)))).toMatchObject({ outcome: 0 });
  expect(Math.hypot(robot.x - 1.5, robot.y - 0.5)).toBeLessThan(0.11);
  expect(bridge.published("/plan").some(({ poses }) => poses.length > 1)).toBe(true);
  const subscriptions = bridge.received.filter(({ op }) => op === "subscribe");
  expect(subscriptions.map(({ topic }) => topic)).toEqual([
    "/tf_static",
    "/tf",
    "/amcl_pose",
    "/odom",
  ]);

  // A stop is repeated, and then the topic is left to others.
  await run(1.5);
  const count = robot.twists.length;
  expect(
    count - 1 - robot.twists.findLastIndex((each) => !isZeroTwist(each)),
  ).toBeGreaterThanOrEqual(10);
  await run(1);
  expect(robot.twists).toHaveLength(count);
});

test("the wheels stop when poses cease, on an emergency stop, a crash and a shutdown", async () => {
  const { client, system, robot, run, bridge, subscribed, shutDown } =
    await driving("ros.goal_topic=/goal");
  const { report } = robot;
  robot.report = silence;
  await run(0.45);
  expect(robot.isRolling).toBe(false);
  robot.report = report;
  await subscribed("/goal");
  await run(2);
  expect(robot.isRolling).toBe(true);

  await client.emergencyStop();
  await run(0.05);
  const stopped = robot.twists.length - 1;
  bridge.publish("/goal", POSE, { header: robot.header("base_link"), pose: rosPose([1, 0, 0, 0]) });
  await run(1);
  expect(robot.twists.slice(stopped).every(isZeroTwist)).toBe(true);
  await client.releaseEmergencyStop();
  bridge.publish("/goal", POSE, { header: robot.header("base_link"), pose: rosPose([2, 0, 0, 0]) });
  await run(1);
  expect(robot.isRolling).toBe(true);

  const old = [...bridge.clients.keys()];
  system.crash("hardware");
  await eventually(() => old.some((socket) => bridge.clients.has(socket))).toBe(false);
  expect(robot.isRolling).toBe(false);
  await subscribed("/odom");
  await run(1);
  client.moveBase(goalAt(5)).catch(silence);
  await run(1);
  expect(robot.isRolling).toBe(true);
  await shutDown();
  await eventually(() => bridge.clients.size).toBe(0);
  expect(robot.twists.slice(-3).every(isZeroTwist)).toBe(true);
});

test("after a lost connection the first command is a zero, and the goal goes on", async () => {
  const { client, robot, run, bridge, subscribed, warnings, until, goal } = await driving();
  bridge.isUp = false;
  bridge.hangUp();
  const before = robot.twists.length;
  await eventually(() => warnings.join()).toContain("no working connection");
  await run(1.5);
  expect((await client.status()).warnings.join()).toContain(`rosbridge at ${bridge.url}`);
  // As the manual warns: nothing can stop a base that has no timeout of its own.
  expect(robot.isRolling).toBe(true);

  robot.move = () => void (robot.time += 0.05);
  bridge.isUp = true;
  await subscribed("/odom");
  Reflect.deleteProperty(robot, "move");
  expect(await until(goal)).toMatchObject({ outcome: 0 });
  expect(isZeroTwist(robot.twists[before])).toBe(true);
  expect(warnings.filter((line) => line.includes("no working connection"))).toHaveLength(1);
});

test("a bridge that stalls gets a short backlog that ends in a zero, and its old poses are dropped", async () => {
  const { client, robot, run, bridge, subscribed } = await driving();
  const before = robot.twists.length;
  bridge.stall(true);
  await run(3);
  await eventually(
    async () => (await run(0.05), (await client.status()).dropped.backlog),
  ).toBeGreaterThan(0);
  expect((await client.status()).warnings.join()).toContain("rosbridge");
  bridge.stall(false);
  await bridge.settle();
  const backlog = robot.twists.slice(before);
  expect(backlog.length).toBeLessThanOrEqual(12);
  expect(isZeroTwist(backlog.at(-1))).toBe(true);
  await run(1);
  expect(robot.isRolling).toBe(true);

  // One that never answers again is given up.
  const [stuck] = bridge.clients.keys();
  robot.move = () => void (robot.time += 0.05);
  bridge.stall(true);
  await run(6.5);
  bridge.clients.delete(stuck!);
  onTestFinished(() => stuck!.terminate());
  await subscribed("/odom");
  await run(1);
  expect((await client.status()).warnings).toEqual([]);
});

test("bad input is counted by cause and logged once, and the robot drives on", async () => {
  const { client, robot, run, bridge, warnings, subscribed } = await driving(
    "ros.goal_topic=/goal",
    "robot_link.sensors=[{frame: lidar, topic: points}]",
  );
  await subscribed("/goal");
  await run(2);
  const [control] = [...bridge.clients].find(([, each]) => each.subscriptions.has("/tf"))!;
  const [here, place] = [robot.header("odom"), [0, 0, 0, 0] as const];
  const cloud = pointCloud(robot.header("lidar"), [[30, 0, 0]]);
  for (let twice = 0; twice < 2; twice++) {
    for (const junk of ["{", "null", "[1]", Buffer.of(0xff), Buffer.of(0x9f)]) control.send(junk);
    for (const topic of ["close", "error", "connection", "__proto__", 7, undefined]) {
      control.send(JSON.stringify({ op: "publish", topic, msg: {} }));
    }
    control.send(JSON.stringify({ op: "status", level: "error", msg: "No such type" }));
    control.send(JSON.stringify({ op: "publish", topic: "/odom" }));
    bridge.publish("/odom", ODOMETRY, odometry(here, "base_link", place, NaN, 0));
    bridge.publish("/odom", ODOMETRY, odometry(here, "trailer", place, 0, 0));
    bridge.publish("/odom", ODOMETRY, odometry(header("odom", 5), "base_link", place, 0, 0));
    bridge.publish("/tf", TF, {
      transforms: [transform(here, "base_link", [1e300, 0, 0, 0]), null],
    });
    bridge.publish("/points", CLOUD, { ...cloud, width: 2 });
    bridge.publish("/points", CLOUD, { ...cloud, header: robot.header("camera") });
    bridge.publish("/goal", POSE, { header: here, pose: { position: rosPose(place).position } });
    bridge.publish("/goal", POSE, { header: robot.header("map", -60), pose: rosPose(place) });
    bridge.publish("/goal", POSE, { header: robot.header("moon"), pose: rosPose(place) });
  }
  const before = robot.twists.length;
  await run(0.5);
  expect(robot.twists.slice(before).some(isZeroTwist)).toBe(false);
  const { dropped, goal, restarts } = await client.status();
  expect(dropped).toMatchObject({
    bad_message: 10,
    refused_by_rosbridge: 2,
    bad_odom: 4,
    unknown_frame: 6,
    backward_stamp: 2,
    bad_transform: 4,
    bad_cloud: 2,
    bad_goal: 2,
    stale_goal: 2,
  });
  expect(warnings.filter((line) => line.includes("link dropped"))).toHaveLength(9);
  expect([goal!.target_pose!.position, restarts.hardware]).toEqual([[5, 0, 0], 0]);

  // A cloud beyond the limit costs its own connection, and not that of the commands.
  bridge.publish("/points", CLOUD, { ...cloud, data: Buffer.alloc(65 << 20) });
  await eventually(() => warnings.join()).toContain("payload");
  await run(0.5);
  expect(bridge.clients.has(control) && robot.isRolling).toBe(true);
});

test("a static transform that was missed is asked for again, and a long path is thinned", async () => {
  const bridge = await Rosbridge.start();
  const { client, robot, run, subscribed } = await rosServer(
    bridge,
    "robot_frame=base_footprint",
    "ros.path_topic=/plan",
  );
  await subscribed("/odom");
  await eventually(async () => (await run(0.05), (await client.status()).warnings)).toEqual([
    `The robot's pose is not known: TF has no way from "map" to "base_footprint".`,
  ]);
  const foot = transform(header("base_link", 0), "base_footprint", [-0.25, 0, 0, 0]);
  bridge.latch("/tf_static", TF, { transforms: [foot] });
  await run(5.5);
  expect(await client.status()).toMatchObject({
    warnings: [],
    pose: { position: [expect.closeTo(-0.25), expect.closeTo(0), 0] },
  });

  const path = Array.from({ length: 2001 }, (_, i) => goalAt(i / 500).target_pose);
  client.exePath({ path }).catch(silence);
  await run(3, () => robot.isRolling);
  const { poses } = bridge.published("/plan").at(-1);
  expect([poses.length, poses.at(-1).pose.position.x]).toEqual([500, 4]);
});

test("with the mapper on, it is given the odometry, and TF gives no pose", async () => {
  const bridge = await Rosbridge.start();
  const { client, robot, run, subscribed } = await rosServer(bridge, "mapper.mode=localise");
  const { report } = robot;
  robot.report = silence;
  await subscribed("/odom");
  const warnings = async () => (await run(0.05), (await client.status()).warnings.join());
  await eventually(warnings).toContain("none is coming on /odom");
  robot.report = report;
  await run(1);
  expect(await warnings()).not.toMatch(/none is coming|TF|no recent pose/);
  const { dropped, pose } = await client.status();
  expect([dropped.unwanted_pose, pose]).toEqual([undefined, null]);
});

test("`serve` drives over rosbridge beside keys; a restart or a signal stops the wheels", async () => {
  const bridge = await Rosbridge.start();
  const robot = new RosRobot(bridge);
  const timer = setInterval(() => (robot.move(0.05), robot.report()), 50);
  onTestFinished(() => clearInterval(timer));
  const { rpc, events, client } = site();
  const flags = ["serve", "--rpc", rpc, "--events", events, "--robot", bridge.url];
  const settings = ["--map", stripFile(), "--set", "tf_timeout=60"];
  const drive = async (...more: string[]) => {
    const server = launch([...flags, ...settings, ...more]);
    await server.ready();
    await eventually(() => robot.twists.length > 0 && !robot.isRolling).toBe(true);
    client.moveBase(goalAt(5)).catch(silence);
    await eventually(() => robot.isRolling).toBe(true);
    return server;
  };
  const first = await drive();
  first.kill("SIGKILL");
  await first.ended;
  robot.move = () => void (robot.time += 0.05);

  const second = await drive("--key", keyFolder().of("robot").secretFile);
  second.kill("SIGTERM");
  expect(await second.ended).toEqual({ status: 0, stderr: "" });
  await eventually(() => bridge.clients.size).toBe(0);
  expect(robot.isRolling).toBe(false);
});

test("a URL or a parameter that is wrong is refused with its cause", async () => {
  const { rpc, events } = site();
  const serve = (...flags: string[]) =>
    meshpilot("serve", "--rpc", rpc, "--events", events, ...flags);
  expect(await serve("--robot", "ws://")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("is not a URL"),
  });
  expect(await meshpilot("check", "--set", "ros.cmd_vel_topic=cmd vel")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("a ROS topic"),
  });
});
