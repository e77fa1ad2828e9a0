// A client with nothing of ours in it: a socket and msgpack.
import { Packr, unpack } from "msgpackr";
import { onTestFinished } from "vitest";
import { Dealer, type Request } from "zeromq";

const packr = new Packr({ useRecords: false, variableMapSize: true });

export const pack = (message: unknown) => Buffer.from(packr.pack(message));

export function wire(endpoint: string, socket: Dealer | Request = new Dealer()) {
  socket.linger = 0;
  socket.receiveTimeout = 30_000;
  socket.connect(endpoint);
  onTestFinished(() => socket.close());
  const receive = async () => unpack((await socket.receive()).at(-1)!);
  const send = (id: unknown, op: string, args?: unknown) =>
    socket.send(pack({ v: 1, id, op, ...(args !== undefined && { args }) }));
  const result = async () => {
    for (;;) {
      const reply = await receive();
      if (reply.kind === "result") return reply;
    }
  };
  return {
    socket,
    send,
    receive,
    result,
    ask: (id: unknown, op: string, args?: unknown) => send(id, op, args).then(result),
  };
}
