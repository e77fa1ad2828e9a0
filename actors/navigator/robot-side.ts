// Goals from a ROS robot's side, and the path for it to show.
import { randomUUID } from "node:crypto";
import type { ServerEvent } from "../../protocol/events.js";
import { outcomeName, succeeded } from "../../protocol/outcomes.js";
import type { ActorContext } from "../runtime/actor.js";
import type { RpcServer } from "./rpc-server.js";

/** Gives a function that is to see each event. */
export function serveRobotSide(
  context: ActorContext,
  server: RpcServer,
): (event: ServerEvent) => void {
  const { bus, log } = context;
  bus.listen("navigator", {
    robot_goal({ target_pose }) {
      const args = { target_pose, client_timeout: 0 };
      void server.runOwn({ id: `ros-${randomUUID()}`, op: "move_base", args }).then((result) => {
        // It has no client to tell, and a goal that is refused makes no event.
        if (succeeded(result.outcome) || outcomeName(result.outcome) === "CANCELED") return;
        log("warning", `A goal from ROS gave ${outcomeName(result.outcome)}: ${result.message}`);
      });
    },
  });

  let shownGoal: string | undefined;
  return (event) => {
    if (!context.config.ros.path_topic) return;
    if (event.topic === "path") {
      shownGoal = event.id;
      bus.publish("robot_path", { path: event.path });
    } else if (event.topic === "goal" && event.phase === "ended" && event.id === shownGoal) {
      bus.publish("robot_path", { path: [] });
    }
  };
}
