// The page's WebSocket, which comes back by itself.
import { Packr } from "msgpackr";
import type { FromPage, Question, ToPage } from "../wire.js";

const RETRY_MS = 1000;

const packr = new Packr({
  useRecords: false,
  variableMapSize: true,
  encodeUndefinedAsNil: true,
  mapsAsObjects: true,
  int64AsType: "number",
  copyBuffers: true,
});

export type News = Extract<ToPage, { type: "hello" | "batch" }> | { readonly type: "lost" };

export class Link {
  private socket!: WebSocket;
  private readonly open = new Map<
    number,
    { resolve(answer: unknown): void; reject(error: Error): void }
  >();
  private lastId = 0;

  constructor(private readonly onNews: (news: News) => void) {
    this.connect();
  }

  /** Nothing is queued: a goal that arrived late would surprise whoever stands by the robot. */
  ask(question: Question): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.socket.readyState !== WebSocket.OPEN)
        throw new Error("The inspector cannot be reached.");
      this.open.set(++this.lastId, { resolve, reject });
      this.send({ ...question, id: this.lastId });
    });
  }

  /** For a connection that has gone silent without closing. */
  reconnect(): void {
    this.socket.onclose = this.socket.onmessage = null;
    this.socket.close();
    for (const asked of this.open.values()) asked.reject(new Error("The connection was lost."));
    this.open.clear();
    this.onNews({ type: "lost" });
    setTimeout(() => this.connect(), RETRY_MS);
  }

  private connect(): void {
    this.socket = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
    this.socket.binaryType = "arraybuffer";
    this.socket.onclose = () => this.reconnect();
    this.socket.onmessage = ({ data }: MessageEvent<ArrayBuffer>) =>
      this.receive(packr.unpack(new Uint8Array(data)) as ToPage);
  }

  private send(message: FromPage): void {
    this.socket.send(new Uint8Array(packr.pack(message)));
  }

  private receive(message: ToPage): void {
    if (message.type === "batch") this.send({ type: "more" });
    if (message.type === "hello" || message.type === "batch") return this.onNews(message);
    const asked = this.open.get(message.id);
    this.open.delete(message.id);
    if (message.type === "answer") asked?.resolve(message.answer);
    else asked?.reject(new Error(message.message));
  }
}
