// Tells systemd how the server is; see sd_notify(3).
import type { Log } from "../../actors/runtime/actor.js";
import { messageOf } from "../../protocol/outcomes.js";
import { oneLine } from "../cli/output.js";

export type Notify = (fields: Readonly<Record<string, string | number | bigint>>) => void;

/**
 * Does nothing unless systemd listens. Node has no datagram sockets for files, and `systemd-notify`
 * would speak from another process than the one that is watched; so this calls systemd's library.
 */
export async function openNotifier(log: Log): Promise<Notify> {
  if (!process.env.NOTIFY_SOCKET) return () => {};
  let hasWarned = false;
  const warn = (cause: string): void => {
    if (!hasWarned) log("warning", `Cannot report to systemd: ${cause}.`);
    hasWarned = true;
  };
  try {
    const { default: koffi } = await import("koffi");
    const send = koffi.load("libsystemd.so.0").func("int sd_notify(int, const char *)");
    return (fields) => {
      const lines = Object.entries(fields).map(([name, value]) => `${name}=${oneLine(`${value}`)}`);
      const result = send(0, lines.join("\n")) as number;
      if (result < 0) warn(`sd_notify gave error ${-result}`);
    };
  } catch (error) {
    warn(messageOf(error));
    return () => {};
  }
}

/** The seconds after which systemd ends this process unless it is fed, if it has a watchdog. */
export function watchdogTimeout(env: NodeJS.ProcessEnv = process.env): number | undefined {
  const seconds = Number(env.WATCHDOG_USEC) / 1e6;
  const isOurs = !env.WATCHDOG_PID || Number(env.WATCHDOG_PID) === process.pid;
  return env.NOTIFY_SOCKET && isOurs && seconds > 0 ? seconds : undefined;
}
