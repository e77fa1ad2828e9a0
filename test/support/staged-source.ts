// An inspector on loopback whose server is played by the test.
import { createHash } from "node:crypto";
import { onTestFinished } from "vitest";
import type { Vec3 } from "../../core/geometry/vec3.js";
import type { Triangles } from "../../core/mesh/topology.js";
import { EMPTY_RESULTS, type Op } from "../../protocol/requests.js";
import type { ShownEvent } from "../../tools/inspector/events.js";
import { serveInspector } from "../../tools/inspector/server.js";
import type { LiveSource } from "../../tools/inspector/source.js";

class StagedSource implements LiveSource {
  readonly kind = "live";
  name = "staged";
  now = 1000;
  isSilent = false;
  refusal: string | null = null;
  readonly requests: { op: Op; args: any }[] = [];
  /** Fields for the results of these ops. */
  readonly answers: Partial<Record<Op, object | Promise<object>>> = {};
  /** The ids of the arrays that pages have asked for. */
  readonly fetched: string[] = [];
  /** Arrays are held back until this resolves. */
  gate: Promise<unknown> = Promise.resolve();
  private readonly arrays = new Map<string, Uint8Array>();
  private onEvent = (_: ShownEvent) => {};
  private seq = 0;

  start(onEvent: (event: ShownEvent) => void) {
    this.onEvent = onEvent;
  }
  setWatched() {}
  close() {}

  async array(id: string) {
    this.fetched.push(id);
    await this.gate;
    return this.arrays.get(id);
  }

  async request(op: Op, args: object) {
    this.requests.push({ op, args });
    const fine = { outcome: 0, name: "SUCCESS", message: "" };
    return { ...EMPTY_RESULTS[op], ...fine, ...(await this.answers[op]) };
  }

  emit(topic: ShownEvent["topic"], fields: object) {
    this.now += 0.001;
    this.onEvent({ ...fields, topic, seq: ++this.seq, stamp: this.now } as ShownEvent);
  }

  keep({ buffer }: { buffer: ArrayBufferLike }) {
    const bytes = new Uint8Array(buffer);
    const id = createHash("sha1").update(bytes).digest("hex");
    this.arrays.set(id, bytes);
    return { id, bytes: bytes.length };
  }

  /** Free ground with one layer. `ground` is given from `origin`. */
  showMap(ground: Triangles, { origin = [0, 0, 0] as Vec3, layer = "costs" } = {}) {
    const count = ground.positions.length / 3;
    const [costs, lethal] = [this.keep(new Float32Array(count)), this.keep(new Uint8Array(count))];
    this.emit("map_outline", {
      map_id: String(this.seq),
      origin,
      positions: this.keep(Float32Array.from(ground.positions)),
      faces: this.keep(ground.faces),
      hazards: this.keep(new Uint8Array(ground.faces.length / 3)),
      clearance: this.keep(new Float32Array(count).fill(Infinity)),
      layers: [{ name: layer, costs, lethal }],
      default_layer: layer,
      cost_limit: 1,
      robot_radius: 0.3,
      robot_height: 0.7,
    });
  }
}

export async function stagedInspector(token?: string) {
  const source = new StagedSource();
  const inspector = await serveInspector(source, { host: "127.0.0.1", port: 0, token });
  onTestFinished(() => inspector.close());
  const { port } = inspector.door;
  return { source, port, address: `http://127.0.0.1:${port}` };
}
