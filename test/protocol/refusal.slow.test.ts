import { expect, onTestFinished, test, vi } from "vitest";
import { curveKeyPair, Dealer, Router } from "zeromq";
import { connect } from "../../protocol/client.js";

/** Whether the client or the server breaks off first is chance, and only the first case closes the socket. */
const TRIES = 15;

test("a client that is refused even before it has sent is told why", async () => {
  const server = new Router({ curveServer: true, curveSecretKey: curveKeyPair().secretKey });
  onTestFinished(() => server.close());
  await server.bind("tcp://127.0.0.1:*");
  const send = vi.spyOn(Dealer.prototype, "send");
  onTestFinished(() => send.mockRestore());
  for (let i = 0; i < TRIES; i++) {
    // As on a busy machine, ZeroMQ's own thread gets ahead.
    send.mockImplementationOnce(function (this: Dealer, frame) {
      for (let naps = 0; naps < 5 && this.writable; naps++) {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
      return this.send(frame);
    });
    const client = connect({ rpc: server.lastEndpoint!, timeout: 20 });
    onTestFinished(() => client.close());
    await expect(client.emergencyStop()).rejects.toThrow(/needs a key/);
  }
});
