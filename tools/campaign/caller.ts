import * as Result from "effect/Result";
import { Dealer } from "zeromq";
import { decode, encode } from "../../protocol/codec.js";
import type { Verdict } from "../../protocol/outcomes.js";
import type { Args, Op } from "../../protocol/requests.js";
import { receiveAll } from "../../protocol/sockets.js";

export type Reply = Verdict & { readonly name: string; readonly [field: string]: unknown };

/** A client that keeps every result. Ours would hide a second result for the same request. */
export class Caller {
  private readonly socket = new Dealer({ linger: 0, receiveHighWaterMark: 0 });
  private readonly results = new Map<unknown, Reply[]>();

  constructor(endpoint: string) {
    this.socket.connect(endpoint);
    void receiveAll(this.socket, ([frame]) => {
      const reply = Result.getOrThrow(decode(frame!)) as Reply;
      if (reply.kind === "result") this.results.get(reply.id)?.push(reply);
    });
  }

  /** Resolves with a list that grows as the results come. */
  async ask<O extends Op>(op: O, args: Args<O>): Promise<readonly Reply[]> {
    const id = String(this.results.size);
    const results: Reply[] = [];
    this.results.set(id, results);
    await this.socket.send(encode({ id, op, args }));
    return results;
  }

  close(): void {
    this.socket.close();
  }
}
