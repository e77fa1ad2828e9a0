import * as Effect from "effect/Effect";
import { DEFAULT_ROBOT, type EndpointError } from "../../protocol/sockets.js";
import type { Running } from "../runtime/actor.js";
import type { Gate } from "../runtime/gate.js";
import { DriverSocket } from "./driver-socket.js";
import type { Hardware } from "./motors.js";
import { robotLink } from "./robot-link.js";
import { simulator, type StartPlace } from "./simulator.js";

export interface RobotChoice {
  /** Where the simulated robot is set down. None: the robot is a real one. */
  readonly start?: StartPlace | undefined;
  /** Where a real robot's driver connects. */
  readonly robot?: string | undefined;
}

/** Opens what outlives the hardware actor: the simulated world, or the robot link's socket. */
export const openHardware = (
  { start, robot = DEFAULT_ROBOT }: RobotChoice,
  gate: Gate,
): Running<{ run: Hardware; endpoint?: string }, EndpointError> =>
  start
    ? Effect.succeed({ run: simulator(start) })
    : Effect.map(DriverSocket.open(robot, gate), (socket) => ({
        run: robotLink(socket),
        endpoint: socket.endpoint,
      }));
