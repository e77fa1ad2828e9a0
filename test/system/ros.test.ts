import { expect, test } from "vitest";
import { toCloud } from "../../core/geometry/cloud.js";
import { CLOUD, isZeroTwist, pointCloud, POSE, rosPose } from "../support/ros-robot.js";
import { header, rosServer, TF, transform } from "../support/ros-robot.js";
import { Rosbridge } from "../support/rosbridge.js";

test("a ROS 2 robot is placed by TF, sees through CBOR, and drives to RViz's goal", async () => {
  const bridge = await Rosbridge.start(2);
  const mount = transform(header("base_link", 0), "lidar", [0.2, 0, 0.5, Math.PI]);
  bridge.latch("/tf_static", TF, { transforms: [mount] });
  bridge.latch("/goal_pose", POSE, { header: header("map", 0), pose: rosPose([4, 0, 0, 0]) });
  const { client, system, robot, run, subscribed } = await rosServer(
    bridge,
    "ros.cmd_vel_type=TwistStamped",
    "ros.goal_topic=/goal_pose",
    "ros.path_topic=plan",
    "robot_link.sensors=[{frame: lidar, topic: points, required: true}]",
  );
  await subscribed("/odom", "/goal_pose");
  expect(bridge.subscription("/points")).toMatchObject({ compression: "cbor", queue_length: 1 });
  expect(bridge.subscription("/odom")).toMatchObject({ queue_length: 1 });
  expect(bridge.subscription("/tf")).toMatchObject({ queue_length: 0, throttle_rate: 0 });

  let cloud: any;
  const publish = system.bus.publish.bind(system.bus);
  system.bus.publish = (topic, message: any, to) => {
    if (topic === "cloud") cloud = toCloud(message);
    publish(topic, message, to);
  };
  let ticks = 0;
  robot.report = () => {
    robot.sendTf();
    const points = [
      [-30, 1, 0],
      [NaN, NaN, NaN],
    ];
    if (++ticks % 10 === 0)
      bridge.publish("/points", CLOUD, pointCloud(robot.header("lidar"), points));
  };
  await run(2);
  const near = (...numbers: number[]) => numbers.map((each) => expect.closeTo(each, 4));
  expect([cloud.sensor, [...cloud.points]]).toEqual([near(0.2, 0, 0.5), near(30, -1, 0)]);
  // The latched goal has moved nothing.
  expect(await client.status()).toMatchObject({
    goal: null,
    warnings: [],
    dropped: { stale_goal: 1 },
  });
  expect(robot.twists.every(isZeroTwist)).toBe(true);

  // In the odometry's frame, this is 1, 0 in the map, facing along x.
  const pose = rosPose([-2, 0, 0, -Math.PI / 2]);
  bridge.publish("/goal_pose", POSE, { header: robot.header("odom"), pose });
  await run(1, () => robot.isRolling);
  const { header: stamped } = robot.twists.at(-1);
  expect(stamped.frame_id).toBe("base_link");
  expect(robot.time - stamped.stamp.sec - stamped.stamp.nanosec / 1e9).toBeCloseTo(0.1, 0);
  const { poses } = bridge.published("/plan").at(-1);
  expect(poses.at(-1).pose.position).toEqual({ x: near(1)[0], y: near(0)[0], z: near(0)[0] });

  await run(20, () => bridge.published("/plan").at(-1).poses.length === 0);
  expect(Math.hypot(robot.x - 1, robot.y)).toBeLessThan(0.11);
  expect(robot.isRolling).toBe(false);
  expect(bridge.published("/plan").at(-1).poses).toEqual([]);
});
