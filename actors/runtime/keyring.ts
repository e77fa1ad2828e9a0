import { randomUUID } from "node:crypto";
import { statSync } from "node:fs";
import { readAllowList, type AllowList, type Holder } from "../../protocol/allow-list.js";
import { KEY_LENGTH, KeyFileError, readKeyPair, type KeyPair } from "../../protocol/keys.js";

/** Whoever can read the server's secret key could pose as the server anyway. */
const OWNER: Holder = { name: "the server's own", role: "administer" };

/** A server's own key, and those that it lets in. Reading them throws a KeyFileError. */
export class Keyring {
  readonly own: KeyPair;
  private holders: AllowList = new Map();
  /** Never sent to a peer, so none can choose a routing id that passes for one of ours. */
  private readonly seal = randomUUID();
  private connections = 0;

  constructor(
    private readonly keyFile: string,
    private readonly allowFile: string | undefined,
  ) {
    this.own = readKeyPair(keyFile);
    this.reload();
  }

  get size(): number {
    return this.holders.size;
  }

  get warnings(): string[] {
    const allows = (file: string | undefined, bit: number): boolean =>
      file !== undefined && (statSync(file).mode & bit) !== 0;
    return [
      allows(this.keyFile, 0o004) && `Every user of this machine can read ${this.keyFile}.`,
      allows(this.allowFile, 0o002) && `Every user of this machine can change ${this.allowFile}.`,
    ].filter((warning) => warning !== false);
  }

  /** A list with a fault changes nothing. */
  reload(): void {
    if (this.allowFile === undefined) return;
    const holders = readAllowList(this.allowFile);
    const listed = holders.get(this.own.publicKey);
    if (listed && listed.role !== OWNER.role) {
      const message = `${this.allowFile}: ${listed.name} has the server's own key, whose role is always ${OWNER.role}. Make it a key of its own.`;
      throw new KeyFileError({ message });
    }
    this.holders = holders;
  }

  holderOf(key: string | undefined): Holder | undefined {
    if (key === undefined) return undefined;
    return this.holders.get(key) ?? (key === this.own.publicKey ? OWNER : undefined);
  }

  keyNamed(name: string): string | undefined {
    return [...this.holders].find(([, holder]) => holder.name === name)?.[0];
  }

  /** Another for each connection. It holds the key, so that no table of connections has to be kept. */
  newRoutingId(key: string): string {
    return `${this.seal}${key}${++this.connections}`;
  }

  keyBehind(routingId: string): string | undefined {
    const { seal } = this;
    return routingId.startsWith(seal)
      ? routingId.slice(seal.length, seal.length + KEY_LENGTH)
      : undefined;
  }
}
