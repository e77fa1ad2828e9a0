// One WebSocket to rosbridge, which is opened again whenever it ends, and watched with pings.
import { once } from "node:events";
import { AbstractTransport, Ros, Topic, type RosbridgeMessage } from "roslib";
import { WebSocket } from "ws";
import type { Listener } from "../driver-line.js";

/** In seconds. They are counted in ticks, so that a stall of this process is not blamed on the bridge. */
export const TICK = 0.1;
const RETRY_DELAY = 0.5;
const LONGEST_SILENCE = 5;
const CLOSING_MILLISECONDS = 500;

/** roslib's own gives no way to ping, or to limit a message's size. */
class Transport extends AbstractTransport {
  constructor(readonly socket: WebSocket) {
    super();
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => this.handleRawMessage(data);
  }

  send(message: RosbridgeMessage): void {
    this.socket.send(JSON.stringify(message));
  }

  close = (): void => this.socket.close();
  isConnecting = (): boolean => this.socket.readyState === WebSocket.CONNECTING;
  isOpen = (): boolean => this.socket.readyState === WebSocket.OPEN;
  isClosing = (): boolean => this.socket.readyState === WebSocket.CLOSING;
  isClosed = (): boolean => this.socket.readyState === WebSocket.CLOSED;
}

export type TopicOptions = Omit<ConstructorParameters<typeof Topic>[0], "ros">;

export interface Subscription extends TopicOptions {
  readonly receive: (message: unknown) => void;
  /** Its messages do not grow old. */
  readonly isTimeless?: boolean;
}

export interface ConnectionOptions {
  readonly url: string;
  readonly subscriptions: readonly Subscription[];
  /** The one topic that it publishes. */
  readonly publication: TopicOptions | undefined;
  readonly maxMessageBytes: number;
  /** Seconds for which a ping may go unanswered before the connection counts as lagging. */
  readonly patience: () => number;
  readonly listener: Pick<Listener, "drop" | "crash">;
  readonly onOpen: () => void;
  readonly onLoss?: (why: string) => void;
}

export class Connection {
  private transport: Transport | undefined;
  private publisher: Topic | undefined;
  private subscribers = new Map<Subscription, Topic>();
  /** Since it was lost, or since the handshake or the unanswered ping began. */
  private ticks = Infinity;
  private isAnswerDue = false;
  private whyClosed = "it has not answered yet";

  constructor(private readonly options: ConnectionOptions) {}

  get isOpen(): boolean {
    return this.transport?.isOpen() === true;
  }

  /** Otherwise, what is sent or received has to wait in some queue. */
  get isFlowing(): boolean {
    return this.isOpen && this.ticks < Math.max(2, Math.round(this.options.patience() / TICK));
  }

  get problem(): string | undefined {
    if (this.isFlowing) return undefined;
    return this.isOpen ? "it is late in answering pings" : this.whyClosed;
  }

  /** Call it each TICK. */
  tick(): void {
    const { transport } = this;
    if (!transport) {
      if (++this.ticks * TICK >= RETRY_DELAY) this.dial();
    } else if (transport.isOpen() && !this.isAnswerDue) {
      this.isAnswerDue = true;
      transport.socket.ping();
    } else if (++this.ticks * TICK > LONGEST_SILENCE + this.options.patience()) {
      this.lose(transport, "it has not answered for a long time");
    }
  }

  /** Nothing is kept for later: roslib would send it when the bridge returned. */
  publish(message: object): void {
    if (this.isOpen) this.publisher?.publish(message);
  }

  /** Makes the bridge send a latched topic's messages again. */
  renew(subscription: Subscription): void {
    const topic = this.subscribers.get(subscription);
    if (!topic || !this.isFlowing) return;
    topic.unsubscribe();
    topic.removeAllListeners("message");
    topic.subscribe((message) => this.deliver(subscription, message));
  }

  async close(): Promise<void> {
    const { transport, isOpen } = this;
    this.transport = undefined;
    if (!transport) return;
    transport.close();
    const signal = AbortSignal.timeout(CLOSING_MILLISECONDS);
    if (isOpen) await once(transport.socket, "close", { signal }).catch(() => {});
    transport.socket.terminate();
  }

  private dial(): void {
    const { url, maxMessageBytes, listener } = this.options;
    const socket = new WebSocket(url, {
      maxPayload: maxMessageBytes,
      perMessageDeflate: false,
      // So that timers and other sockets get a turn between messages.
      allowSynchronousEvents: false,
    });
    const transport = (this.transport = new Transport(socket));
    this.ticks = 0;
    this.isAnswerDue = false;
    const ros = new Ros({ transportFactory: () => Promise.resolve(transport) });
    ros.connect(url).catch((error) => listener.crash(error));
    transport.on("error", () =>
      listener.drop("bad_message", "a message that is not in rosbridge's protocol"),
    );
    transport.on("message", (message) => {
      const { op, level, msg } = message as { op: string; level?: unknown; msg?: unknown };
      if (op !== "status" || level !== "error" || typeof msg !== "string") return;
      const what = `something that rosbridge refused: ${JSON.stringify(msg.slice(0, 300))}`;
      listener.drop("refused_by_rosbridge", what);
    });
    socket.on("open", () => {
      transport.emit("open", undefined);
      this.ticks = 0;
      this.begin(ros);
    });
    socket.on("pong", () => {
      if (this.transport !== transport) return;
      this.ticks = 0;
      this.isAnswerDue = false;
    });
    socket.on("error", (error: NodeJS.ErrnoException) =>
      this.lose(transport, error.message || String(error.code)),
    );
    socket.on("close", () => this.lose(transport, "it has closed the connection"));
  }

  private begin(ros: Ros): void {
    const { publication, subscriptions, onOpen } = this.options;
    const topicOf = (options: TopicOptions): Topic =>
      new Topic({ ...options, ros, reconnect_on_close: false });
    this.publisher = publication && topicOf(publication);
    this.publisher?.advertise();
    this.subscribers = new Map(subscriptions.map((each) => [each, topicOf(each)]));
    for (const [subscription, topic] of this.subscribers) {
      topic.subscribe((message) => this.deliver(subscription, message));
    }
    onOpen();
  }

  private deliver({ name, receive, isTimeless }: Subscription, message: unknown): void {
    const { listener } = this.options;
    if (!this.isOpen) return;
    try {
      // What comes ahead of a late answer to a ping is older than it looks.
      if (this.isFlowing || isTimeless) receive(message);
      else listener.drop("backlog", `a message on ${name} that was held up on its way`);
    } catch (error) {
      listener.crash(error);
    }
  }

  private lose(transport: Transport, why: string): void {
    if (this.transport !== transport) return;
    this.transport = undefined;
    this.ticks = 0;
    this.whyClosed = why;
    transport.socket.onmessage = null;
    transport.socket.terminate();
    this.options.onLoss?.(why);
  }
}
