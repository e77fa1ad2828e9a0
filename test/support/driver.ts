// A robot and its driver, written from docs/robot-link.md alone, and a server for it on a simulated clock.
import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { unpack } from "msgpackr";
import { onTestFinished } from "vitest";
import { Dealer } from "zeromq";
import { runSimulation } from "../../tools/simulation.js";
import { configOf } from "./maps.js";
import { yardFile } from "./simulation.js";
import { pack } from "./wire.js";

export const TICK = 0.05;

export const floats = (points: readonly (readonly number[])[]) =>
  Buffer.from(Float32Array.from(points.flat()).buffer);

/** Lets `run` pass simulated time until the request has its result. */
export const untilBy =
  (run: (seconds: number, isDone: () => boolean) => Promise<void>) =>
  async <T>(request: Promise<T>) => {
    let isOpen = true;
    void request.finally(() => (isOpen = false)).catch(() => {});
    await run(90, () => !isOpen);
    if (isOpen) throw new Error("There is no result after 90 simulated seconds.");
    return request;
  };

export const isZero = ({ linear, angular }) => [...linear, ...angular].every((part) => part === 0);

export class Driver {
  readonly socket = new Dealer({ linger: 0 });
  /** Each with the `time` at which it came. */
  readonly commands: any[] = [];
  x = 0;
  y = 0;
  yaw = 0;
  /** What it sends in each tick. */
  report = (stamp: number): unknown => this.send({ type: "pose", stamp, pose: this.pose });

  constructor(
    endpoint: string,
    private readonly now: () => number,
    /** The server's time at which its own clock shows 0. */
    public epoch = now(),
  ) {
    this.socket.connect(endpoint);
    onTestFinished(() => this.socket.close());
    void (async () => {
      for await (const [frame] of this.socket) {
        this.commands.push({ ...unpack(frame!), time: now() });
      }
    })();
  }

  get pose() {
    const orientation = [0, 0, Math.sin(this.yaw / 2), Math.cos(this.yaw / 2)];
    return { position: [this.x, this.y, 0], orientation };
  }

  get stamp() {
    return this.now() - this.epoch;
  }

  get twist() {
    const last = this.commands.at(-1);
    const isValid = last && this.now() <= last.time + last.valid_for;
    return {
      linear: isValid ? last.linear : [0, 0, 0],
      angular: isValid ? last.angular : [0, 0, 0],
    };
  }

  send(message: object) {
    return this.socket.send(pack({ v: 1, ...message }));
  }

  move() {
    const { linear, angular } = this.twist;
    this.x += TICK * linear[0] * Math.cos(this.yaw);
    this.y += TICK * linear[0] * Math.sin(this.yaw);
    this.yaw += TICK * angular[2];
  }
}

/** The map is the yard, unless `sources` names another. */
export async function linkedServer(sources: Parameters<typeof configOf>[0] = {}) {
  const scope = Scope.makeUnsafe();
  const shutDown = () => Effect.runPromise(Scope.close(scope, Exit.void));
  onTestFinished(shutDown);
  const warnings: string[] = [];
  const starting = runSimulation({
    config: configOf({ map: yardFile(), ...sources }),
    robot: `inproc://${randomUUID()}`,
    log: (level, message) => level === "warning" && warnings.push(message),
  });
  const simulation = await Effect.runPromise(Scope.provide(starting, scope));
  const { system, clock, client } = simulation;
  const drivers: Driver[] = [];

  /** Lets the drivers run for that long, or until `isDone`. */
  const run = async (seconds: number, isDone = () => false) => {
    await client.status();
    for (let tick = 0; tick < Math.round(seconds / TICK) && !isDone(); tick++) {
      for (const driver of drivers) await driver.report(driver.stamp);
      // The clock does not know of the link's messages; these turns let them arrive.
      for (let turn = 0; turn < 3; turn++) await nextTurn();
      await clock.advance(TICK);
      for (const driver of drivers) driver.move();
    }
  };
  return {
    ...simulation,
    warnings,
    shutDown,
    run,
    connect: () => {
      drivers.push(new Driver(system.robot!, () => clock.now()));
      return drivers.at(-1)!;
    },
    until: untilBy(run),
  };
}
