import * as Effect from "effect/Effect";
import { DEFAULT_ROBOT, type EndpointError } from "../../protocol/sockets.js";
import type { Running } from "../runtime/actor.js";
import type { AccessOptions } from "../runtime/curve-gate.js";
import type { Gate } from "../runtime/gate.js";
import { DriverSocket } from "./driver-socket.js";
import type { Hardware } from "./motors.js";
import { robotLink } from "./robot-link.js";
import { checkRosbridgeUrl, isRosbridgeUrl } from "./ros/address.js";
import { simulator, type StartPlace } from "./simulator.js";

export interface RobotChoice {
  /** Where the simulated robot is set down. None: the robot is a real one. */
  readonly start?: StartPlace | undefined;
  /** Where a real robot's driver connects, or the URL of its rosbridge. */
  readonly robot?: string | undefined;
}

/** Opens what outlives the hardware actor: the simulated world, or the robot link's socket. */
export const openHardware = (
  { start, robot = DEFAULT_ROBOT, insecure = false }: RobotChoice & AccessOptions,
  gate: Gate,
): Running<{ run: Hardware; endpoint?: string }, EndpointError> =>
  Effect.gen(function* () {
    if (start) return { run: simulator(start) };
    if (isRosbridgeUrl(robot)) {
      const url = yield* checkRosbridgeUrl(robot, insecure);
      const { rosbridge } = yield* Effect.promise(() => import("./ros/rosbridge.js"));
      return { run: rosbridge(url), endpoint: url };
    }
    const socket = yield* DriverSocket.open(robot, gate);
    return { run: robotLink(socket), endpoint: socket.endpoint };
  });
