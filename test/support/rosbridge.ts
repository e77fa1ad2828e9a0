// A stand-in for rosbridge on loopback. It holds all that it is sent against rosbridge_suite's
// ROSBRIDGE_PROTOCOL.md and ROS's message definitions, and a fault fails the test.
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished } from "vitest";
import { WebSocketServer, type WebSocket } from "ws";

type Check = (value: any) => boolean;
/** A key that ends in ? may be left out. */
type Shape = Check | Shape[] | { [key: string]: Shape };

const text: Check = (value) => typeof value === "string";
const float: Check = Number.isFinite;
const natural: Check = (value) => Number.isInteger(value) && value >= 0 && value < 2 ** 31;
const nanoseconds: Check = (value) => natural(value) && value < 1e9;
const topic: Check = (value) => text(value) && /^(\/[a-z_]\w*)+$/i.test(value);

const OPS: Record<string, Record<string, Shape>> = {
  // The document leaves out the last two, but rosbridge reads them and roslib always sends them.
  advertise: {
    type: text,
    "latch?": (value) => typeof value === "boolean",
    "queue_size?": natural,
  },
  unadvertise: {},
  publish: { msg: (value) => typeof value === "object" },
  subscribe: {
    "type?": text,
    "throttle_rate?": natural,
    "queue_length?": natural,
    "fragment_size?": natural,
    "compression?": (value) => ["none", "png", "cbor", "cbor-raw"].includes(value),
  },
  unsubscribe: {},
};

function definitions(version: number): Record<string, Shape> {
  const stamp: Shape =
    version === 1 ? { secs: natural, nsecs: nanoseconds } : { sec: natural, nanosec: nanoseconds };
  const header = { "stamp?": stamp, frame_id: (value) => text(value) && /^[^/]/.test(value) };
  const vector = { x: float, y: float, z: float };
  const twist = { linear: vector, angular: vector };
  const pose = { position: vector, orientation: { ...vector, w: float } };
  return {
    "geometry_msgs/Twist": twist,
    "geometry_msgs/TwistStamped": { header, twist },
    "nav_msgs/Path": { header, poses: [{ header, pose }] },
  };
}

function faultsIn(value: any, shape: Shape, at: string): string[] {
  const wrong = () => [`${at} is ${JSON.stringify(value)}`];
  if (typeof shape === "function") return shape(value) ? [] : wrong();
  if (Array.isArray(shape)) {
    return Array.isArray(value) ? value.flatMap((each) => faultsIn(each, shape[0]!, at)) : wrong();
  }
  if (typeof value !== "object" || value === null) return wrong();
  const unknown = Object.keys(value).filter((key) => !(key in shape || `${key}?` in shape));
  return [
    ...unknown.map((key) => `${at} has no field ${key}`),
    ...Object.entries(shape).flatMap(([key, part]) => {
      const name = key.replace("?", "");
      return name !== key && !(name in value) ? [] : faultsIn(value[name], part, `${at}.${name}`);
    }),
  ];
}

/** RFC 8949, for the values that a message of rosbridge's has. */
function cbor(value: any): Buffer {
  const head = (major: number, count: number) => {
    if (count < 24) return Buffer.of((major << 5) | count);
    const bytes = Buffer.of((major << 5) | 26, 0, 0, 0, 0);
    bytes.writeUInt32BE(count, 1);
    return bytes;
  };
  if (typeof value === "boolean") return Buffer.of(value ? 0xf5 : 0xf4);
  if (typeof value === "number") return head(0, value);
  if (text(value)) return Buffer.concat([head(3, Buffer.byteLength(value)), Buffer.from(value)]);
  if (value instanceof Uint8Array) return Buffer.concat([head(2, value.length), value]);
  if (Array.isArray(value)) return Buffer.concat([head(4, value.length), ...value.map(cbor)]);
  const entries = Object.entries(value);
  return Buffer.concat([head(5, entries.length), ...entries.flat().map(cbor)]);
}

interface Client {
  readonly subscriptions: Map<string, any>;
  /** The type of each topic. */
  readonly advertised: Map<string, string>;
}

export class Rosbridge {
  /** Every message that it has been sent. */
  readonly received: any[] = [];
  readonly faults: string[] = [];
  readonly clients = new Map<WebSocket, Client>();
  /** Whether it lets a client connect. */
  isUp = true;
  private readonly latched: [topic: string, type: string, message: object][] = [];
  private readonly server = new WebSocketServer({
    host: "127.0.0.1",
    port: 0,
    verifyClient: () => this.isUp,
  });

  private constructor(readonly version: number) {}

  static async start(version = 2) {
    const bridge = new Rosbridge(version);
    bridge.server.on("connection", (socket) => bridge.welcome(socket));
    onTestFinished(() => {
      bridge.hangUp();
      bridge.server.close();
      expect(bridge.faults).toEqual([]);
    });
    await once(bridge.server, "listening");
    return bridge;
  }

  get url() {
    return `ws://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  published(name: string) {
    const all = this.received.filter(({ op, topic }) => op === "publish" && topic === name);
    return all.map(({ msg }) => msg);
  }

  subscription(name: string) {
    return [...this.clients.values()].map((each) => each.subscriptions.get(name)).find(Boolean);
  }

  /** `type` is as ROS 1 names it. */
  publish(name: string, type: string, message: object) {
    for (const socket of this.clients.keys()) this.deliver(socket, name, type, message);
  }

  /** For those who subscribe from now on. */
  latch(name: string, type: string, message: object) {
    this.latched.push([name, type, message]);
  }

  /** Stops reading, pings too, or goes on. */
  stall(isStalled: boolean) {
    for (const socket of this.clients.keys()) socket[isStalled ? "pause" : "resume"]();
  }

  hangUp() {
    for (const socket of this.clients.keys()) socket.terminate();
    this.clients.clear();
  }

  /** Resolves once each side has read what the other had sent. */
  async settle() {
    for (const socket of [...this.clients.keys()].filter(({ isPaused }) => !isPaused)) {
      await new Promise<void>((resolve) => {
        const done = () => (socket.off("pong", done).off("close", done), resolve());
        if (socket.readyState !== socket.OPEN) resolve();
        else socket.on("pong", done).on("close", done).ping();
      });
    }
  }

  private named(type: string) {
    return this.version === 1 ? type : type.replace("/", "/msg/");
  }

  private deliver(socket: WebSocket, name: string, type: string, msg: any) {
    const subscription = this.clients.get(socket)?.subscriptions.get(name);
    if (!subscription) return;
    if (subscription.type !== this.named(type))
      this.faults.push(`${name} is no ${subscription.type}`);
    const message = { op: "publish", topic: name, msg };
    socket.send(subscription.compression === "cbor" ? cbor(message) : JSON.stringify(message));
  }

  private welcome(socket: WebSocket) {
    const client: Client = { subscriptions: new Map(), advertised: new Map() };
    this.clients.set(socket, client);
    socket.on("close", () => this.clients.delete(socket)).on("error", () => {});
    socket.on("message", (data: Buffer, isBinary) => {
      if (isBinary) this.faults.push("a message is not text");
      else this.faults.push(...this.handle(socket, client, JSON.parse(data.toString())));
    });
  }

  private handle(socket: WebSocket, { subscriptions, advertised }: Client, message: any): string[] {
    const { op, topic: name } = message;
    this.received.push(message);
    if (!(op in OPS)) return [`there is no op ${op}`];
    const faults = faultsIn(message, { op: text, "id?": text, topic, ...OPS[op] }, op);
    const known = Object.entries(definitions(this.version));
    const definition = (type?: string) => known.find(([each]) => this.named(each) === type)?.[1];
    if (op === "advertise") {
      advertised.set(name, message.type);
      if (!definition(message.type)) faults.push(`there is no type ${message.type}`);
    } else if (op === "publish") {
      const shape = definition(advertised.get(name));
      faults.push(...(shape ? faultsIn(message.msg, shape, name) : [`${name} is not advertised`]));
    } else if (op === "subscribe") {
      subscriptions.set(name, message);
      for (const each of this.latched) if (each[0] === name) this.deliver(socket, ...each);
    } else if (!(op === "unsubscribe" ? subscriptions : advertised).delete(name)) {
      faults.push(`${op} of ${name}, which it did not have`);
    }
    return faults;
  }
}
