// One open page.
import * as Result from "effect/Result";
import * as Schema from "effect/Schema";
import type { WebSocket } from "ws";
import { decode, encode, validate } from "../../protocol/codec.js";
import { messageOf } from "../../protocol/outcomes.js";
import { isOp } from "../../protocol/requests.js";
import { skim } from "../../protocol/skim.js";
import type { ShownEvent } from "./events.js";
import { History } from "./history.js";
import type { LiveSource, Source } from "./source.js";
import type { FromPage, Question, ToPage } from "./wire.js";

/** For each series, while the page is behind: five seconds of poses. Older ones are dropped. */
const ROOM_WHILE_BEHIND = 100;
const MAX_OPEN_QUESTIONS = 64;
/** A page that asks and does not read is cut off. */
const MAX_UNREAD_BYTES = 128 << 20;
const STOPS = ["emergency_stop", "cancel", "pause"];

const Message: Schema.Decoder<FromPage> = Schema.Union([
  Schema.Struct({ type: Schema.Literal("more") }),
  Schema.Struct({
    type: Schema.Literal("request"),
    id: Schema.Int,
    op: Schema.String,
    args: Schema.Record(Schema.String, Schema.Unknown),
  }),
  Schema.Struct({
    type: Schema.Literal("read"),
    id: Schema.Int,
    start: Schema.Finite,
    end: Schema.Finite,
  }),
]);

export class Viewer {
  private unsent = new History(ROOM_WHILE_BEHIND);
  private wantsMore = false;
  private openQuestions = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly source: Source,
    backlog: readonly ShownEvent[],
  ) {
    socket.on("message", (frame: Buffer) => this.receive(frame));
    const span = source.kind === "recording" ? source.span : null;
    this.send({ type: "hello", name: source.name, span });
    if (source.kind === "live") this.sendBatch(source, backlog);
  }

  add(event: ShownEvent): void {
    this.unsent.add(event);
  }

  flush(source: LiveSource): void {
    if (!this.wantsMore) return;
    this.sendBatch(source, this.unsent.all);
    this.unsent = new History(ROOM_WHILE_BEHIND);
  }

  private sendBatch({ now, isSilent, refusal }: LiveSource, events: readonly ShownEvent[]): void {
    this.wantsMore = false;
    this.send({ type: "batch", events, now, isSilent, refusal });
  }

  private send(message: ToPage): void {
    if (this.socket.bufferedAmount > MAX_UNREAD_BYTES) this.socket.terminate();
    else this.socket.send(encode(message));
  }

  private receive(frame: Buffer): void {
    const decoded = skim(frame).fault ? undefined : Result.getOrUndefined(decode(frame));
    const message = Result.getOrUndefined(validate(Message, decoded, "ignore"));
    if (!message) return this.socket.close(1008, "This is not a message of the page's.");
    if (message.type === "more") return void (this.wantsMore = true);
    const { id } = message;
    this.openQuestions++;
    this.answer(message)
      .then((answer) => this.send({ type: "answer", id, answer }))
      .catch((error) => this.send({ type: "failure", id, message: messageOf(error) }))
      .finally(() => this.openQuestions--);
  }

  private async answer(question: Question): Promise<unknown> {
    const { source } = this;
    const isStop = question.type === "request" && STOPS.includes(question.op);
    if (this.openQuestions > MAX_OPEN_QUESTIONS && !isStop) {
      throw new Error(`A page may have ${MAX_OPEN_QUESTIONS} requests open.`);
    }
    if (question.type === "read") {
      if (source.kind === "live") throw new Error("This is not a recording.");
      return source.read(question);
    }
    const { op, args } = question;
    if (!isOp(op)) throw new Error(`There is no op ${JSON.stringify(op.slice(0, 100))}.`);
    return source.request(op, args);
  }
}
