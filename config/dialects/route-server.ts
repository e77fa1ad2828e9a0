import type { Entries } from "../source.js";

/** Nav2's node, perhaps in a namespace. */
const WRAPPER = /^(.*[./])?route_server\.ros__parameters(?=\.|$)/;

/** Its keys stay in a section of their own, so one file can set up both servers. */
export const unwrapRouteServer = (entries: Entries): Entries =>
  new Map([...entries].map(([key, entry]) => [key.replace(WRAPPER, "route_server"), entry]));
