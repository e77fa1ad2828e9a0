import { setImmediate as nextTurn } from "node:timers/promises";
import * as Result from "effect/Result";
import type { Router } from "zeromq";
import { encode } from "../../protocol/codec.js";
import { outcomeName, RequestOutcome, verdictOf, type Verdict } from "../../protocol/outcomes.js";
import { EMPTY_RESULTS, parseRequest } from "../../protocol/requests.js";
import type { Feedback, Op, Request } from "../../protocol/requests.js";
import { nav2Verdict, type RouteFeedback } from "../../protocol/routes.js";
import type { Clock } from "../runtime/clock.js";
import { digestOfRequest, RequestLog } from "./request-log.js";

/** A request that is being worked on. */
export interface Call {
  readonly request: Request;
  feedback(feedback: Feedback | RouteFeedback): void;
  /** Only the first call counts. */
  finish(result: Verdict & Record<string, unknown>): void;
}

/** The frames that lead a reply to its client. A REQ socket's end with an empty one. */
type ReturnAddress = readonly Buffer[];

const MAX_OPEN_REQUESTS = 256;
const MAX_CLIENTS_PER_REQUEST = 16;
const MAX_UNSENT_RESULTS = 1000;

const isReq = (address: ReturnAddress): boolean => address.length > 1;

const resultFrame = (id: string | null, op: Op | undefined, result: Verdict): Buffer =>
  encode({
    id,
    kind: "result",
    ...(op && EMPTY_RESULTS[op]),
    ...result,
    ...nav2Verdict(op, result),
    name: outcomeName(result.outcome),
  });

/** The request socket. It sees to it that each request is checked, run once and answered once. */
export class RpcServer {
  private readonly log = new RequestLog();
  private readonly open = new Map<string, { digest: string; clients: ReturnAddress[] }>();
  private unsent: Buffer[][] = [];

  constructor(
    private readonly socket: Router,
    private readonly clock: Clock,
    private readonly run: (call: Call) => void,
  ) {}

  get openIds(): string[] {
    return [...this.open.keys()];
  }

  /** Resolves when the socket closes. */
  async serve(): Promise<void> {
    for await (const frames of this.socket) {
      this.receive(frames);
      // ZeroMQ hands over hundreds of waiting requests in one turn, which would hold up control.
      await nextTurn();
    }
  }

  private receive(frames: Buffer[]): void {
    // A REQ socket puts an empty frame before the request, and may put a counter before that.
    const delimiter = frames.findIndex((frame, i) => i < frames.length - 1 && frame.length === 0);
    const address = frames.slice(0, delimiter === 1 || delimiter === 2 ? delimiter + 1 : 1);
    const refuse = (id: string | null, op: Op | undefined, verdict: Verdict): void =>
      this.sendResult([...address, resultFrame(id, op, verdict)]);
    const { BAD_REQUEST, BUSY } = RequestOutcome;

    if (frames.length !== address.length + 1) {
      const message = `A request is one frame, not ${frames.length - address.length}.`;
      return refuse(null, undefined, { outcome: BAD_REQUEST, message });
    }
    const parsed = parseRequest(frames.at(-1)!);
    if (Result.isFailure(parsed)) {
      return refuse(parsed.failure.id, parsed.failure.op, verdictOf(parsed.failure));
    }

    const request = parsed.success;
    const { id, op } = request;
    const digest = digestOfRequest(request);
    const running = this.open.get(id);
    const finished = this.log.find(id, this.clock.now());
    if (((running ?? finished)?.digest ?? digest) !== digest) {
      const message = "This id was used for a different request in the last ten minutes.";
      return refuse(id, op, { outcome: BAD_REQUEST, message });
    }
    if (finished) return this.sendResult([...address, finished.result]);
    if (running) {
      const others = running.clients.filter((client) => !client[0]!.equals(address[0]!));
      running.clients = [...others, address].slice(-MAX_CLIENTS_PER_REQUEST);
      return;
    }
    // A stop, and the look that tells whether one is needed, are never refused.
    const isUrgent = op === "cancel" || op === "status";
    if (!isUrgent && (this.open.size >= MAX_OPEN_REQUESTS || !this.log.hasRoomFor(op))) {
      const message = `Too many requests: at most ${MAX_OPEN_REQUESTS} may be open, and about 100,000 goals made in ten minutes.`;
      return refuse(id, op, { outcome: BUSY, message });
    }
    this.run(this.openCall(request, digest, address));
  }

  /** Tries again with the results that slow clients had no room for. */
  flush(): void {
    for (const frames of this.unsent.splice(0)) this.sendResult(frames);
  }

  private openCall(request: Request, digest: string, address: ReturnAddress): Call {
    const { id, op } = request;
    const entry = { digest, clients: [address] };
    this.open.set(id, entry);
    return {
      request,
      feedback: (feedback) => {
        if (this.open.get(id) !== entry || this.socket.closed) return;
        const frame = encode({ id, kind: "feedback", ...feedback });
        for (const client of entry.clients.filter((each) => !isReq(each))) {
          this.socket.send([...client, frame]).catch(() => {}); // The next one replaces it.
        }
      },
      finish: (verdict) => {
        if (this.open.get(id) !== entry) return;
        this.open.delete(id);
        const result = resultFrame(id, op, verdict);
        this.log.add(request, { digest, result, time: this.clock.now() });
        for (const client of entry.clients) this.sendResult([...client, result]);
      },
    };
  }

  private sendResult(frames: Buffer[]): void {
    if (this.socket.closed) return;
    this.socket.send(frames).catch((error: NodeJS.ErrnoException) => {
      // Any other error means that the client has gone. It can ask again with the same id.
      if (error.code === "EAGAIN")
        this.unsent = [...this.unsent, frames].slice(-MAX_UNSENT_RESULTS);
    });
  }
}
