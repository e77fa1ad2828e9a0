import type { Op } from "../../protocol/requests.js";
import { OP_ROLES, suffices } from "../../protocol/roles.js";
import type { Keyring } from "./keyring.js";
import type { Refusals } from "./refusals.js";

/** What the clients of a request socket may ask. A client is its routing id, read as Latin-1. */
export interface Permissions {
  /** Equal for the clients that have the same key. */
  keyOf(client: string): string;
  allows(client: string, op: Op): boolean;
  /** Counts and logs a request that is not allowed, and gives the reason. */
  refuse(client: string, op: Op): string;
}

export const ANYTHING_GOES: Permissions = { keyOf: () => "", allows: () => true, refuse: () => "" };

export const permissionsByRole = (keyring: Keyring, refusals: Refusals): Permissions => ({
  keyOf: (client) => keyring.keyBehind(client) ?? "",
  allows: (client, op) => suffices(keyring.holderOf(keyring.keyBehind(client))?.role, OP_ROLES[op]),
  refuse(client, op) {
    const holder = keyring.holderOf(keyring.keyBehind(client));
    const has = holder
      ? `the key ${holder.name} has the role ${holder.role}`
      : "the client's key is no longer on the allow-list";
    const reason = `${op} needs the role ${OP_ROLES[op]}, and ${has}.`;
    refusals.add("forbidden_requests", `Refused a request: ${reason}`);
    return reason;
  },
});
