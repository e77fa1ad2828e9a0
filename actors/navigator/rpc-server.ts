import { setImmediate as nextTurn } from "node:timers/promises";
import * as Result from "effect/Result";
import type { Router } from "zeromq";
import { encode } from "../../protocol/codec.js";
import { outcomeName, RequestOutcome, verdictOf, type Verdict } from "../../protocol/outcomes.js";
import { EMPTY_RESULTS, isOp, MAX_REQUEST_BYTES, movesRobot } from "../../protocol/requests.js";
import { parseRequest, type Feedback, type Op, type Request } from "../../protocol/requests.js";
import { nav2Verdict, type RouteFeedback } from "../../protocol/routes.js";
import { skim } from "../../protocol/skim.js";
import { HEARTBEAT_PERIOD } from "../../protocol/topics.js";
import type { Clock } from "../runtime/clock.js";
import type { Permissions } from "../runtime/permissions.js";
import type { Tap } from "../runtime/tap.js";
import { Backlog } from "./backlog.js";
import { Replies, type ReturnAddress } from "./replies.js";
import { digestOfRequest, RequestLog } from "./request-log.js";
import type { Tally } from "./tally.js";

/** A request that is being worked on. */
export interface Call {
  readonly request: Request;
  /** For at least this many seconds, none of its clients has sent anything. */
  silence(): number;
  feedback(feedback: Feedback | RouteFeedback): void;
  /** Only the first call counts. */
  finish(result: Verdict & Record<string, unknown>): void;
}

/** A request that has only been skimmed. */
interface Arrival {
  readonly address: ReturnAddress;
  readonly client: string;
  readonly frame: Buffer;
  readonly id: string | null;
  readonly op: Op | undefined;
}

interface OpenCall {
  readonly call: Call;
  readonly digest: string;
  clients: ReturnAddress[];
  /** Heartbeat periods and not time, so that a stall of this process is not blamed on the client. */
  silentPeriods: number;
}

const MAX_OPEN_REQUESTS = 256;
const MAX_CLIENTS_PER_REQUEST = 16;
/** How much is read in one turn of the event loop. */
const BYTES_PER_TURN = 256 << 10;
const REQUESTS_PER_TURN = 64;
/** Under a flood, the time for reading beside that for running requests. */
const READING_SHARE = 4;
/** No valid `cancel` or `pause` is larger. */
const MAX_STOP_BYTES = 4096;

const { BAD_REQUEST, BUSY, FORBIDDEN } = RequestOutcome;

/** A stop, and the look that tells whether one is needed. */
const isNeverBusy = (op: Op | undefined): boolean =>
  op === "cancel" || op === "pause" || op === "status";

const clientOf = (address: ReturnAddress): string => address[0]!.toString("latin1");

const resultFrame = (id: string | null, op: Op | undefined, result: Verdict): Buffer =>
  encode({
    id,
    kind: "result",
    ...(op && EMPTY_RESULTS[op]),
    ...result,
    ...nav2Verdict(op, result),
    name: outcomeName(result.outcome),
  });

/**
 * The request socket. It sees to it that each request is checked, run once and answered once. It
 * reads much faster than it runs requests, so that a stop is seen however many wait before it.
 */
export class RpcServer {
  /** Each start of the navigator puts its own here. It must not throw. */
  run: (call: Call) => void = () => {};
  private readonly log = new RequestLog();
  private readonly open = new Map<string, OpenCall>();
  private readonly backlog = new Backlog<Arrival>();
  private readonly replies: Replies;
  /** The clients that have sent something in this heartbeat period. */
  private readonly heard = new Set<string>();
  private isWorking = false;
  /** Asking the socket whether it is readable could swallow the signal that wakes its reader. */
  private hasJustRead = false;

  constructor(
    private readonly socket: Router,
    private readonly permissions: Permissions,
    private readonly clock: Clock,
    private readonly dropped: Tally,
    private readonly fail: (error: unknown) => void,
    private readonly tap?: Tap,
  ) {
    this.replies = new Replies(socket, dropped, tap);
    this.read().catch(fail);
  }

  get openCalls(): Call[] {
    return [...this.open.values()].map(({ call }) => call);
  }

  /** Runs a request that comes from this process, and so has no client. */
  runOwn(request: Request): Promise<Verdict> {
    return new Promise((resolve) => this.run(this.openCall(request, "", [], resolve)));
  }

  /** Call once each heartbeat period. */
  tick(): void {
    for (const entry of this.open.values()) {
      const isHeard = entry.clients.some((address) => this.heard.has(clientOf(address)));
      entry.silentPeriods = isHeard ? 0 : entry.silentPeriods + 1;
      this.cancelIfRevoked(entry);
    }
    this.heard.clear();
    this.replies.flush();
  }

  private async read(): Promise<void> {
    let share = 0;
    for await (const frames of this.socket) {
      this.receive(frames);
      this.hasJustRead = true;
      // ZeroMQ hands over hundreds of waiting requests in one turn, which would hold up control.
      share += 1 / REQUESTS_PER_TURN + frames.at(-1)!.length / BYTES_PER_TURN;
      if (share < 1) continue;
      share = 0;
      await nextTurn();
    }
  }

  private async work(): Promise<void> {
    this.isWorking = true;
    for (let next; !this.socket.closed && (next = this.backlog.next());) {
      const began = performance.now();
      this.admit(next);
      // While more is coming in, reading has most of the time: a stop may be among it.
      const restEnds = performance.now() + READING_SHARE * (performance.now() - began);
      do {
        this.hasJustRead = false;
        await nextTurn();
      } while (this.hasJustRead && performance.now() < restEnds);
    }
    this.isWorking = false;
  }

  private receive(frames: Buffer[]): void {
    // A REQ socket puts an empty frame before the request, and may put a counter before that.
    const delimiter = frames.findIndex((frame, i) => i < frames.length - 1 && frame.length === 0);
    const address = frames.slice(0, delimiter === 1 || delimiter === 2 ? delimiter + 1 : 1);
    const [client, frame] = [clientOf(address), frames.at(-1)!];
    this.heard.add(client);
    const misshapen =
      frames.length !== address.length + 1
        ? `A request is one frame, not ${frames.length - address.length}.`
        : frame.length > MAX_REQUEST_BYTES &&
          `The request has ${frame.length} bytes; the limit is ${MAX_REQUEST_BYTES}.`;
    const { id, op, fault } = misshapen ? { id: null, op: null, fault: misshapen } : skim(frame);
    const arrival = { address, client, frame, id, op: op !== null && isOp(op) ? op : undefined };

    if (this.turnsAway(arrival, arrival.op)) return;
    if (!fault) this.tap?.request(frame);
    if (arrival.op === "emergency_stop") return this.stopAtOnce(arrival);
    if (fault) return this.refuse(arrival, BAD_REQUEST, fault);
    if (this.goesFirst(arrival)) return this.admit(arrival);
    for (const each of this.backlog.add(arrival)) this.shed(each);
    if (!this.isWorking) this.work().catch(this.fail);
  }

  /** Refuses the request if its client's role is too low. */
  private turnsAway({ address, client, id }: Arrival, op: Op | undefined): boolean {
    if (op === undefined || this.permissions.allows(client, op)) return false;
    const message = this.permissions.refuse(client, op);
    this.replies.result(address, resultFrame(id, op, { outcome: FORBIDDEN, message }), false);
    return true;
  }

  /** All the clients of a request have the same key. */
  private cancelIfRevoked({ call: { request }, clients }: OpenCall): void {
    if (!clients[0] || this.permissions.allows(clientOf(clients[0]), request.op)) return;
    const cancel: Request = { id: "", op: "cancel", args: { id: request.id } };
    this.run({ request: cancel, silence: () => 0, feedback() {}, finish() {} });
  }

  /** Whatever its version, id and args: nothing about it is checked or remembered. */
  private stopAtOnce({ address, id }: Arrival): void {
    this.runUnlogged(address, id, "emergency_stop");
    // These were sent before the stop, so they must not undo it.
    const overtaken = this.backlog.remove(
      (each) =>
        !this.isKnown(each) &&
        (each.op === "release_emergency_stop" || (each.op !== undefined && movesRobot(each.op))),
    );
    for (const each of overtaken) this.refuse(each, FORBIDDEN, "An emergency stop came after it.");
  }

  /** A stop keeps its place only behind a few requests of its own client, which it may be meant for. */
  private goesFirst({ op, client, frame }: Arrival): boolean {
    if ((op !== "cancel" && op !== "pause") || frame.length > MAX_STOP_BYTES) return false;
    if (!this.backlog.has(client)) return true;
    const request = Result.getOrUndefined(parseRequest(frame));
    if (request?.op === "cancel" && request.args.id != null) return this.open.has(request.args.id);
    if (!request || !this.backlog.isFlooding(client)) return false;
    // The others are of no use any more, and could set the robot going again.
    const overtaken = this.backlog.remove(
      (each) => each.client === client && !isNeverBusy(each.op) && !this.isKnown(each),
    );
    queueMicrotask(() => overtaken.forEach((each) => this.shed(each)));
    return true;
  }

  private isKnown({ id }: Arrival): boolean {
    return id !== null && (this.open.has(id) || this.log.find(id, this.clock.now()) !== undefined);
  }

  private shed(arrival: Arrival): void {
    // BUSY for a request that was sent again would be a second result.
    if (isNeverBusy(arrival.op) || this.isKnown(arrival)) return this.admit(arrival);
    const message = "Requests come faster than they can be handled; wait for their results.";
    this.dropped.add("busy_requests");
    const frame = resultFrame(arrival.id, arrival.op, { outcome: BUSY, message });
    this.replies.result(arrival.address, frame, false);
  }

  private refuse({ address, id, op }: Arrival, outcome: number, message: string): void {
    if (outcome !== FORBIDDEN)
      this.dropped.add(outcome === BUSY ? "busy_requests" : "bad_requests");
    this.replies.result(address, resultFrame(id, op, { outcome, message }));
  }

  private admit(arrival: Arrival): void {
    const { address, client } = arrival;
    const parsed = parseRequest(arrival.frame);
    if (Result.isFailure(parsed)) {
      const { outcome, message } = verdictOf(parsed.failure);
      return this.refuse(arrival, outcome, message);
    }
    const request = parsed.success;
    const { id, op } = request;
    // Again: the role may have changed while it waited, and only now is its op certain.
    if (this.turnsAway(arrival, op)) return;
    if (op === "keep_alive") return this.runUnlogged(address, id, op);

    // With the key, so that repeating another's request gives neither its replies nor a say in it.
    const digest = digestOfRequest(request) + this.permissions.keyOf(client);
    const running = this.open.get(id);
    const finished = this.log.find(id, this.clock.now());
    if (((running ?? finished)?.digest ?? digest) !== digest) {
      const message = "This id was used for a different request in the last ten minutes.";
      return this.refuse(arrival, BAD_REQUEST, message);
    }
    if (finished) return this.replies.result(address, finished.result);
    if (running) {
      const others = running.clients.filter((each) => clientOf(each) !== client);
      running.clients = [...others, address].slice(-MAX_CLIENTS_PER_REQUEST);
      return;
    }
    if (!isNeverBusy(op) && (this.open.size >= MAX_OPEN_REQUESTS || !this.log.hasRoomFor(op))) {
      const message = `Too many requests: at most ${MAX_OPEN_REQUESTS} may be open, and about 100,000 goals made in ten minutes.`;
      return this.refuse(arrival, BUSY, message);
    }
    this.run(this.openCall(request, digest, [address]));
  }

  /** For the ops that are answered at once, and do no harm when they run twice. */
  private runUnlogged(
    address: ReturnAddress,
    id: string | null,
    op: "emergency_stop" | "keep_alive",
  ): void {
    this.run({
      request: { id: id ?? "", op, args: {} },
      silence: () => 0,
      feedback() {},
      finish: (verdict) => this.replies.result(address, resultFrame(id, op, verdict)),
    });
  }

  private openCall(
    request: Request,
    digest: string,
    clients: ReturnAddress[],
    onResult?: (verdict: Verdict) => void,
  ): Call {
    const { id, op } = request;
    const call: Call = {
      request,
      silence: () => Math.max(0, entry.silentPeriods) * HEARTBEAT_PERIOD,
      feedback: (feedback) => {
        if (this.open.get(id) !== entry) return;
        const frame = encode({ id, kind: "feedback", ...feedback });
        for (const client of entry.clients) this.replies.feedback(client, frame);
      },
      finish: (verdict) => {
        if (this.open.get(id) !== entry) return;
        const result = resultFrame(id, op, verdict);
        this.open.delete(id);
        this.log.add(request, { digest, result, time: this.clock.now() });
        for (const client of entry.clients) this.replies.result(client, result);
        onResult?.(verdict);
      },
    };
    // The period that is under way is not a whole one.
    const entry: OpenCall = { call, digest, clients, silentPeriods: -1 };
    this.open.set(id, entry);
    return call;
  }
}
