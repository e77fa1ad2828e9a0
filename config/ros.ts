// The topics of a robot that is reached through rosbridge.
import * as Schema from "effect/Schema";
import { choiceParam, expecting, Text, wholeNumberIn, withDefault } from "../core/plugin.js";

const isTopic = (name: string): boolean => /^\/?[a-z_]\w*(\/\w+)*$/i.test(name);
const Topic = expecting(Schema.String, "a ROS topic, such as /robot/cmd_vel", isTopic);
const TopicOrNone = expecting(
  Schema.String,
  'a ROS topic, such as /robot/odom, or "" for none',
  (name) => name === "" || isTopic(name),
);

export const RosParams = Schema.Struct({
  version: withDefault(wholeNumberIn(1, 2), 2),
  pose_topic: withDefault(TopicOrNone, ""),
  pose_type: choiceParam("PoseStamped", "PoseWithCovarianceStamped", "Odometry"),
  odom_topic: withDefault(TopicOrNone, "/odom"),
  odom_frame: withDefault(Text, "odom"),
  tf_topic: withDefault(Topic, "/tf"),
  cmd_vel_topic: withDefault(Topic, "/cmd_vel"),
  cmd_vel_type: choiceParam("Twist", "TwistStamped"),
  goal_topic: withDefault(TopicOrNone, ""),
  path_topic: withDefault(TopicOrNone, ""),
});
export type RosParams = typeof RosParams.Type;
