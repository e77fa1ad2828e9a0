import { basename } from "node:path";
import * as Effect from "effect/Effect";
import { isHolderName, NAME_RULE } from "../../protocol/allow-list.js";
import type { ClientOptions } from "../../protocol/client.js";
import { createKeyFiles } from "../../protocol/keys.js";
import { ROLES } from "../../protocol/roles.js";
import { UsageError, type Arguments } from "./arguments.js";
import { ExitStatus, type Command } from "./command.js";

/** For every command that talks to a running server. */
export const KEY_FLAGS = ["key", "server-key"] as const;

/** The environment is there so that `meshpilot estop` needs no flags when it is needed. */
export const keysFrom = (args: Arguments): Pick<ClientOptions, "key" | "serverKey"> => ({
  key: args.text("key") ?? (process.env.MESHPILOT_KEY || undefined),
  serverKey: args.text("server-key") ?? (process.env.MESHPILOT_SERVER_KEY || undefined),
});

export const keygen: Command = {
  summary: "Make a key pair for a server or a client: NAME.key and NAME.key_secret",
  example: "meshpilot keygen laptop --role drive",
  flags: ["role"],
  operands: ["NAME"],
  run: (args, output) =>
    Effect.gen(function* () {
      const stem = args.operands[0]!.replace(/\.key(_secret)?$/, "");
      const [name, role] = [basename(stem), args.text("role") ?? "watch"];
      if (!isHolderName(name) || !stem.endsWith(name)) {
        const message = `A key's name has ${NAME_RULE}, and a folder may go before it.`;
        return yield* new UsageError({ message });
      }
      if (!ROLES.some((each) => each === role)) {
        const message = `There is no role ${JSON.stringify(role)}. The roles are: ${ROLES.join(", ")}.`;
        return yield* new UsageError({ message });
      }
      const { publicKey, publicFile, secretFile } = createKeyFiles(stem);
      const line = `${role} ${name} ${publicKey}`;
      output.print(
        { public_key: publicKey, public_file: publicFile, secret_file: secretFile, line },
        `# Wrote ${publicFile} and the secret ${secretFile}. Its line for an allow-list:\n${line}`,
      );
      return ExitStatus.success;
    }),
};
