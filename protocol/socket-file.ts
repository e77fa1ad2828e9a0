// To bind to ipc://PATH, ZeroMQ deletes whatever is there: a running server's socket, or any file.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { statSync } from "node:fs";
import { createConnection, createServer } from "node:net";
import { basename, dirname } from "node:path";

const IN_USE = "Address already in use";
/** Node 20 fills an abstract name up with zeros and later versions do not, so it is given in full. */
const ABSTRACT_NAME_LENGTH = 108;

/** Runs `bind` unless that would take the endpoint's file from someone. Rejects with the cause. */
export async function bindIfFree(endpoint: string, bind: () => Promise<void>): Promise<void> {
  const path = /^ipc:\/\/([^@*].*)/s.exec(endpoint)?.[1];
  if (path === undefined) return bind();
  const unlock = await lock(path);
  try {
    const file = statSync(path, { throwIfNoEntry: false });
    if (file && !file.isSocket()) throw new Error("a file that is not a socket has that name");
    if (file && !(await isAbandoned(path))) throw new Error(IN_USE);
    await bind();
  } finally {
    unlock();
  }
}

/**
 * Keeps two servers that start together from both finding the path free. The lock is a name in
 * Linux's abstract namespace, which goes with its process and so is never stale.
 */
async function lock(path: string): Promise<() => void> {
  const folder = statSync(dirname(path), { bigint: true, throwIfNoEntry: false });
  if (process.platform !== "linux" || !folder) return () => {};
  const place = `${folder.dev}:${folder.ino}:${basename(path)}`;
  const name = `\0meshpilot-${createHash("sha256").update(place).digest("hex")}`;
  const holder = createServer().listen(name.padEnd(ABSTRACT_NAME_LENGTH, "-"));
  await once(holder, "listening").catch((error: NodeJS.ErrnoException) => {
    throw error.code === "EADDRINUSE" ? new Error(IN_USE) : error;
  });
  return () => holder.close();
}

/** Only a refusal proves it: a server that is stalled, or another user's, fails in other ways. */
const isAbandoned = (path: string): Promise<boolean> =>
  new Promise((resolve) => {
    const probe = createConnection({ path }, () => {
      probe.destroy();
      resolve(false);
    }).on("error", ({ code }: NodeJS.ErrnoException) => resolve(code === "ECONNREFUSED"));
  });
