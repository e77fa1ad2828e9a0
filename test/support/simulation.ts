// All the actors on a simulated clock, with a record of everything that they publish.
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { expect, onTestFinished } from "vitest";
import type { SystemOptions } from "../../actors/system.js";
import { loadConfig, type ConfigSources } from "../../config/load.js";
import type { Vec3 } from "../../core/geometry/vec3.js";
import type { EventTopic, ServerEvent } from "../../protocol/events.js";
import { isStandstill } from "../../protocol/geometry.js";
import { runSimulation } from "../../tools/simulation.js";
import { tempFile } from "./files.js";
import { asciiPly, terrain } from "./shapes.js";

/** Level ground from (-2, -4) to (12, 4), with a hole from (4, 1) to (6, 3). */
export const yardFile = () =>
  tempFile(
    "yard.ply",
    asciiPly(
      terrain({ x: [-2, 12], y: [-4, 4], isHole: (x, y) => x > 4 && x < 6 && y > 1 && y < 3 }),
    ),
  );

/** Level ground from (-1, -1.5) to (6, 1.5): quick to load. */
export const stripFile = () =>
  tempFile("strip.ply", asciiPly(terrain({ x: [-1, 6], y: [-1.5, 1.5] })));

export const at = (x: number, y = 0, yaw?: number) => ({
  position: [x, y, 0] as Vec3,
  ...(yaw !== undefined && { orientation: [0, 0, Math.sin(yaw / 2), Math.cos(yaw / 2)] as const }),
});

export const goalAt = (x: number, y = 0, yaw?: number) => ({ target_pose: at(x, y, yaw) });

/** Assignments for one recovery, which waits a second. */
export const PAUSE = [
  "recovery_behaviors=[pause]",
  "pause.type=meshpilot/WaitRecovery",
  "pause.duration=1",
];

/** The robot starts in the yard at the origin, facing along x. */
export const simulate = (...set: string[]) => simulateOn(yardFile(), ...set);

/** No map: the built-in world. */
export const simulateOn = (map: string | undefined, ...set: string[]) => simulateWith({ map, set });

export async function simulateWith(sources: ConfigSources, openTap?: SystemOptions["openTap"]) {
  const scope = Scope.makeUnsafe();
  const shutDown = () => Effect.runPromise(Scope.close(scope, Exit.void));
  onTestFinished(shutDown);
  const events: ServerEvent[] = [];
  const warnings: string[] = [];
  const starting = runSimulation({
    config: await Effect.runPromise(loadConfig(sources)),
    start: { position: [0, 0, 0], heading: 0 },
    log: (level, message) => level === "warning" && warnings.push(message),
    observe: (event) => events.push(event),
    openTap,
  });
  const simulation = await Effect.runPromise(Scope.provide(starting, scope));
  const { advance, clock, client, system } = simulation;
  const seen = <T extends EventTopic>(topic: T) =>
    events.filter((event) => event.topic === topic) as ServerEvent<T>[];
  const position = () => seen("truth").at(-1)!.pose.position;

  return {
    ...simulation,
    events,
    warnings,
    seen,
    position,
    shutDown,
    speeds: () => seen("cmd_vel").map(({ linear }) => linear[0]),
    /** Lets time pass until the request has its result. */
    until: async <T>(request: Promise<T>) => {
      let isOpen = true;
      void request.finally(() => (isOpen = false)).catch(() => {});
      const end = clock.now() + 120;
      await advance(0);
      while (isOpen && clock.now() < end) await advance(0.05);
      if (isOpen) throw new Error("There is no result after 120 simulated seconds.");
      return request;
    },
    /** The last command is zero, no other follows, and the robot comes to rest unharmed. */
    expectStopped: async () => {
      const last = seen("cmd_vel").at(-1);
      expect(last === undefined || isStandstill(last)).toBe(true);
      await advance(2);
      expect(seen("cmd_vel").at(-1)).toBe(last);
      expect(await client.status()).toMatchObject({ moving: false, goal: null });
      expect(seen("incident")).toEqual([]);
    },
    /** Loses the bus messages that `isLost` picks, until the function it returns is called. */
    lose: (isLost: (topic: string, message: any) => boolean) => {
      const publish = system.bus.publish.bind(system.bus);
      system.bus.publish = (topic, message, to) => {
        if (!isLost(topic, message)) publish(topic, message, to);
      };
      return () => (system.bus.publish = publish);
    },
  };
}
