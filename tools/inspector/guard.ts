// Who may have the page. It can move a robot, and any site that the user visits can try to reach it.
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { EndpointError, isLocal } from "../../protocol/sockets.js";

export const DEFAULT_ADDRESS = "127.0.0.1:5580";
export const TOKEN_VARIABLE = "MESHPILOT_INSPECTOR_TOKEN";

export interface Door {
  /** An IPv6 address is in brackets. */
  readonly host: string;
  readonly port: number;
  readonly token: string | undefined;
}

const isLoopback = (host: string): boolean => isLocal(`tcp://${host}:0`);

export const withoutBrackets = (host: string): string => host.replace(/^\[|\]$/g, "");

/**
 * Beyond loopback there is always a token: the one that is given, or a new one. So there is if the
 * inspector `holdsKey`, or it would lend that key's rights to every user of this machine.
 */
export function doorAt(address: string, given: string | undefined, holdsKey: boolean): Door {
  const [, host = "127.0.0.1", port] =
    /^(?:([\w.-]+|\[[\da-f:.]+\]):)?(\d{1,5})$/.exec(address.toLowerCase()) ?? [];
  if (port === undefined || Number(port) > 65535) {
    const message = `--inspector must be HOST:PORT, such as ${DEFAULT_ADDRESS}, not ${JSON.stringify(address)}.`;
    throw new EndpointError({ message });
  }
  if (given && !/^[\w.~-]{16,256}$/.test(given)) {
    const message = `${TOKEN_VARIABLE} must be 16 to 256 letters, digits or any of "_.~-".`;
    throw new EndpointError({ message });
  }
  const token =
    given || (isLoopback(host) && !holdsKey ? undefined : randomBytes(18).toString("base64url"));
  return { host, port: Number(port), token };
}

/** A site that points its own name at this machine would pass for the page's origin, so names are checked. */
function isOwnName({ host: bound, token }: Door, name: string): boolean {
  if (isLoopback(name)) return true;
  if (token === undefined) return false;
  const machine = hostname().toLowerCase();
  return isIP(withoutBrackets(name)) !== 0 || [bound, machine, `${machine}.local`].includes(name);
}

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Cookies are shared by all the ports of a host. */
const cookieName = ({ port }: Door): string => `meshpilot-${port}`;

/** Lets the page's later requests in. Lax, so that a link from elsewhere works; those can only read. */
export const cookieFor = (door: Door): string =>
  `${cookieName(door)}=${door.token}; HttpOnly; SameSite=Lax; Path=/`;

export interface Refusal {
  readonly status: 401 | 403;
  readonly message: string;
}

/** `moves` is for the WebSocket, which every browser opens with an Origin. */
export function refusalOf(
  door: Door,
  { headers, url = "" }: Pick<IncomingMessage, "headers" | "url">,
  moves: boolean,
): Refusal | undefined {
  const host = (headers.host ?? "").toLowerCase();
  if (!isOwnName(door, host.replace(/:\d+$/, ""))) {
    const message = "The inspector does not answer to this host name. Use its IP address.";
    return { status: 403, message };
  }
  const { origin } = headers;
  const isOwnOrigin = origin === `http://${host}` || origin === `https://${host}`;
  if (!isOwnOrigin && (moves || origin !== undefined)) {
    return { status: 403, message: "The inspector answers only its own page." };
  }
  const { token } = door;
  if (token === undefined) return undefined;
  const prefix = `${cookieName(door)}=`;
  const cookie = headers.cookie?.split(/; */).find((each) => each.startsWith(prefix));
  const offered = [
    new URLSearchParams(url.split("?")[1]).get("token"),
    cookie?.slice(prefix.length),
  ];
  return offered.some((each) => each && timingSafeEqual(digestOf(each), digestOf(token)))
    ? undefined
    : { status: 401, message: "The inspector needs its token: open /?token=TOKEN." };
}
