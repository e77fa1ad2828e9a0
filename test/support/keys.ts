// Key files and an allow-list in a folder of the test's own.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createKeyFiles, readKeyPair } from "../../protocol/keys.js";
import { tempFolder } from "./files.js";

/** Each key is made when its name is first used. The server's is `robot`. */
export function keyFolder() {
  const folder = tempFolder();
  const made = new Map<string, ReturnType<typeof createKeyFiles>>();
  const of = (name: string) => {
    if (!made.has(name)) made.set(name, createKeyFiles(join(folder, name)));
    return made.get(name)!;
  };
  return {
    folder,
    of,
    /** Writes an allow-list from roles by name, and gives its file. */
    allow(roles: Record<string, string>, list = "allowed.txt") {
      const lines = Object.entries(roles).map(
        ([name, role]) => `${role} ${name} ${of(name).publicKey}\n`,
      );
      writeFileSync(join(folder, list), lines.join(""));
      return join(folder, list);
    },
    /** For `connect`. */
    client: (name: string, server = "robot") => ({
      key: of(name).secretFile,
      serverKey: of(server).publicFile,
    }),
    /** For a bare socket. */
    curve: (name: string, server = "robot") => ({
      curveServerKey: of(server).publicKey,
      curvePublicKey: of(name).publicKey,
      curveSecretKey: readKeyPair(of(name).secretFile).secretKey,
    }),
    secrets: () => [...made.values()].map(({ secretFile }) => readKeyPair(secretFile).secretKey),
  };
}
