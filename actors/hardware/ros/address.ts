// Apart from the rest, so that roslib is loaded only for a ROS robot.
import * as Effect from "effect/Effect";
import { EndpointError, isLocal } from "../../../protocol/sockets.js";

export const isRosbridgeUrl = (endpoint: string): boolean => /^wss?:/i.test(endpoint);

/** Keys cannot guard rosbridge, so only `insecure` allows one on another machine. */
export function checkRosbridgeUrl(
  text: string,
  insecure: boolean,
): Effect.Effect<string, EndpointError> {
  const refuse = (message: string): Effect.Effect<never, EndpointError> =>
    Effect.fail(new EndpointError({ message }));
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.username || url?.password) {
    return refuse("The URL of rosbridge must hold no user name or password, since it is logged.");
  }
  if (!url || url.href.includes("#")) {
    return refuse(`${JSON.stringify(text)} is not a URL such as ws://127.0.0.1:9090.`);
  }
  if (!insecure && !isLocal(`tcp://${url.hostname}:${url.port}`)) {
    return refuse(
      `${text} is not a loopback address, and keys do not guard rosbridge: anyone who can answer there could steer the robot. Run rosbridge on this machine, reach it through an SSH tunnel, or pass --insecure.`,
    );
  }
  return Effect.succeed(url.href);
}
