import type { Router } from "zeromq";
import type { Tap } from "../runtime/tap.js";
import type { Tally } from "./tally.js";

/** The frames that lead a reply to its client. A REQ socket's end with an empty one. */
export type ReturnAddress = readonly Buffer[];

const MAX_UNSENT_RESULTS = 1000;

/** Any other error means that the client has gone. It can ask again with the same id. */
const isFull = (error: NodeJS.ErrnoException): boolean => error.code === "EAGAIN";

/** The sending side of the request socket. It never waits for a client. */
export class Replies {
  private readonly unsent: Buffer[][] = [];

  constructor(
    private readonly socket: Router,
    private readonly dropped: Tally,
    private readonly tap?: Tap,
  ) {}

  feedback(address: ReturnAddress, frame: Buffer): void {
    const isReq = address.length > 1;
    if (isReq || this.socket.closed) return;
    this.socket.send([...address, frame]).catch((error: NodeJS.ErrnoException) => {
      if (isFull(error)) this.dropped.add("unread_feedback"); // The next one replaces it.
    });
  }

  /** A refusal of a flood is not kept for later: it would crowd out the results that matter. */
  result(address: ReturnAddress, frame: Buffer, isKept = true): void {
    this.tap?.result(frame);
    this.sendResult([...address, frame], isKept);
  }

  /** Tries again with the results that slow clients had no room for. */
  flush(): void {
    for (const frames of this.unsent.splice(0)) this.sendResult(frames, true);
  }

  private sendResult(frames: Buffer[], isKept: boolean): void {
    if (this.socket.closed) return;
    this.socket.send(frames).catch((error: NodeJS.ErrnoException) => {
      if (!isFull(error)) return;
      if (isKept && this.unsent.push(frames) <= MAX_UNSENT_RESULTS) return;
      if (isKept) this.unsent.shift();
      this.dropped.add("unread_results");
    });
  }
}
