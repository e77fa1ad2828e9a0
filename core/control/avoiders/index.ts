import type { AvoiderPlugin } from "../avoider.js";
import { ackermannAvoider, differentialAvoider, omnidirectionalAvoider } from "./collision-box.js";

export const avoiderPlugins: readonly AvoiderPlugin[] = [
  differentialAvoider,
  ackermannAvoider,
  omnidirectionalAvoider,
];

/** The types of the avoiders that need no listing. Each kinematics has one of its own name. */
export const BUILT_IN_AVOIDERS: ReadonlyMap<string, string> = new Map([
  ["differential", differentialAvoider.type],
  ["ackermann", ackermannAvoider.type],
  ["omnidirectional", omnidirectionalAvoider.type],
  ["omnidrive", omnidirectionalAvoider.type], // GeRoNa's name.
]);
