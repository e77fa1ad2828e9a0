// The robot link's socket. It stays open while the hardware actor restarts.
import { setImmediate as nextTurn } from "node:timers/promises";
import * as Effect from "effect/Effect";
import * as Result from "effect/Result";
import { Router } from "zeromq";
import { encode } from "../../protocol/codec.js";
import { MAX_CLOUD_POINTS, parseDriverMessage, POINT_BYTES } from "../../protocol/robot-link.js";
import { NEVER_WAIT, openSocket, type EndpointError } from "../../protocol/sockets.js";
import type { Running } from "../runtime/actor.js";
import type { Gate } from "../runtime/gate.js";
import type { DriverCommand, DriverLine, Listener, Reading } from "./driver-line.js";

const OPTIONS = {
  ...NEVER_WAIT,
  // An error for a command that cannot be sent, so that a zero can be sent again.
  mandatory: true,
  handover: true,
  // Little room, so that commands are lost and do not pile up for a driver that is not reading.
  sendHighWaterMark: 8,
  sendBufferSize: 1024,
  receiveHighWaterMark: 64,
  // Up to this size a cloud is refused with a reason; beyond it, ZeroMQ drops the connection.
  maxMessageSize: 2 * MAX_CLOUD_POINTS * POINT_BYTES,
};

/** Milliseconds of reading after which timers and other sockets get a turn. */
const TIME_SLICE = 2;

function parse(frames: readonly Buffer[]): Reading {
  if (frames.length === 1) return parseDriverMessage(frames[0]!);
  const what = `a message of ${frames.length} frames; it must have one`;
  return Result.fail({ cause: "bad_message", what });
}

export class DriverSocket implements DriverLine {
  listener: Listener | undefined;
  private seq = 0;

  private constructor(
    private readonly router: Router,
    /** As bound. */
    readonly endpoint: string,
  ) {}

  static open(endpoint: string, gate: Gate): Running<DriverSocket, EndpointError> {
    return Effect.gen(function* () {
      const context = gate.contextFor(endpoint);
      const router = yield* openSocket(() => new Router({ ...OPTIONS, context }));
      const socket = new DriverSocket(router, yield* gate.bind(router, endpoint, "the robot link"));
      socket.read().catch((error) => socket.listener?.crash(error));
      return socket;
    });
  }

  warnings(isDriverHeard: boolean): string[] {
    return isDriverHeard ? [] : [`No driver is sending poses to ${this.endpoint}.`];
  }

  async send(peer: Buffer, command: DriverCommand): Promise<boolean> {
    try {
      await this.router.send([peer, encode({ type: "cmd_vel", ...command, seq: ++this.seq })]);
      return true;
    } catch {
      return false;
    }
  }

  private async read(): Promise<void> {
    let busy = 0;
    for await (const [peer, ...frames] of this.router) {
      const began = performance.now();
      try {
        this.listener?.receive(peer!, () => parse(frames));
      } catch (error) {
        this.listener?.crash(error);
      }
      busy += performance.now() - began;
      if (busy < TIME_SLICE) continue;
      busy = 0;
      await nextTurn();
    }
  }
}
