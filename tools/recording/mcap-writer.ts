// One indexed MCAP file. The library's own writer cannot be told to end a chunk, so what it has been
// given could stay in memory for minutes, and be lost with the power.
import { crc32 } from "node:zlib";
import { McapChunkBuilder, McapRecordBuilder, Opcode } from "@mcap/core";
import type * as Mcap from "@mcap/core";
import manifest from "../../package.json" with { type: "json" };
import { FORMAT_VERSION, LABEL, type Label } from "./format.js";
import { toJson, type Shape } from "./json.js";

export interface Channel {
  readonly topic: string;
  /** Of the schema. */
  readonly name: string;
  readonly shape: Shape;
}

export interface McapMessage {
  readonly channel: Channel;
  readonly data: Uint8Array;
}

export interface McapAttachment {
  readonly name: string;
  readonly mediaType: string;
  readonly data: Uint8Array;
}

export type Piece = McapMessage | McapAttachment;

export const messageOn = (channel: Channel, value: unknown, mostBytes?: number): McapMessage => ({
  channel,
  data: Buffer.from(toJson(value, mostBytes)),
});

const CHUNK_BYTES = 1 << 20;
/** More than the headers and index entries of a message, and of any other record. */
const OVERHEAD = { message: 80, record: 300 };

const schemaData = ({ name, shape }: Channel): Buffer =>
  Buffer.from(JSON.stringify({ title: name, ...shape }));

const nanoseconds = (seconds: number): bigint => 1000n * BigInt(Math.round(1e6 * seconds));

/** The most that these add to a file. A new channel is declared twice: in a chunk, and at the end. */
export function roomFor(
  pieces: readonly Piece[],
  isDeclared = (_topic: string): boolean => false,
): number {
  let size = 0;
  for (const piece of pieces) {
    size += piece.data.length + OVERHEAD.record;
    if (!("channel" in piece) || isDeclared(piece.channel.topic)) continue;
    const { topic, name } = piece.channel;
    size +=
      2 * (schemaData(piece.channel).length + Buffer.byteLength(topic + name) + OVERHEAD.record);
  }
  return size;
}

export class McapWriter {
  private position = 0;
  /** What the indices that are still to be written will take, at most. */
  private reserved = 4 * OVERHEAD.record;
  private readonly chunk = new McapChunkBuilder({ useMessageIndex: true });
  private readonly schemas = new Map<string, Mcap.Schema>();
  private readonly channels = new Map<string, Mcap.Channel>();
  private readonly counts = new Map<number, bigint>();
  private readonly chunks: Mcap.ChunkIndex[] = [];
  private readonly attachments: Mcap.AttachmentIndex[] = [];
  private readonly label: Mcap.MetadataIndex;
  private unflushed = 0;

  /** Whatever `write` throws leaves this writer unusable. */
  constructor(
    private readonly write: (bytes: Uint8Array) => void,
    { run, part }: Label,
  ) {
    this.emit((records) => {
      records.writeMagic();
      records.writeHeader({ profile: "", library: `meshpilot ${manifest.version}` });
    });
    const fields = { format_version: String(FORMAT_VERSION), run, part: String(part) };
    const metadata = new Map(Object.entries(fields));
    const place = this.emit((records) => records.writeMetadata({ name: LABEL, metadata }));
    this.label = { name: LABEL, ...place };
  }

  /** The file would be no larger than this if it were ended after these pieces. */
  sizeWith(pieces: readonly Piece[]): number {
    const unflushed = this.chunk.byteLength + OVERHEAD.record + this.unflushed * OVERHEAD.message;
    const added = roomFor(pieces, (topic) => this.channels.has(topic));
    return this.position + this.reserved + unflushed + added;
  }

  add(time: number, piece: Piece): void {
    const logTime = nanoseconds(time);
    if (!("channel" in piece)) return this.attach(logTime, piece);
    const channelId = (this.channels.get(piece.channel.topic) ?? this.declare(piece.channel)).id;
    const count = (this.counts.get(channelId) ?? 0n) + 1n;
    this.counts.set(channelId, count);
    const sequence = Number(count);
    this.chunk.addMessage({ channelId, sequence, logTime, publishTime: logTime, data: piece.data });
    this.unflushed++;
    if (this.chunk.byteLength > CHUNK_BYTES) this.flush();
  }

  flush(): void {
    const { chunk } = this;
    if (chunk.numMessages === 0) return;
    const { buffer, messageStartTime, messageEndTime } = chunk;
    const uncompressedSize = BigInt(buffer.length);
    const head = { messageStartTime, messageEndTime, uncompressedSize, compression: "" };
    const messageIndexOffsets = new Map<number, bigint>();
    let chunkLength = 0n;
    const { offset, length } = this.emit((records) => {
      chunkLength = records.writeChunk({
        ...head,
        uncompressedCrc: crc32(buffer),
        records: buffer,
      });
      for (const index of chunk.indices) {
        messageIndexOffsets.set(index.channelId, BigInt(this.position + records.length));
        records.writeMessageIndex(index);
      }
    });
    this.chunks.push({
      ...head,
      chunkStartOffset: offset,
      chunkLength,
      messageIndexOffsets,
      messageIndexLength: length - chunkLength,
      compressedSize: uncompressedSize,
    });
    this.reserved += 80 + 10 * messageIndexOffsets.size;
    this.unflushed = 0;
    chunk.reset();
  }

  end(): void {
    this.flush();
    // A checksum of 0 stands for none; each chunk and attachment has its own.
    this.emit((records) => records.writeDataEnd({ dataSectionCrc: 0 }));
    this.emit((records) => {
      const here = (): bigint => BigInt(this.position + records.length);
      const summaryStart = here();
      const groups: Mcap.SummaryOffset[] = [];
      const group = <T>(groupOpcode: Opcode, all: Iterable<T>, add: (item: T) => unknown): void => {
        const groupStart = here();
        for (const item of all) add(item);
        const groupLength = here() - groupStart;
        if (groupLength > 0n) groups.push({ groupOpcode, groupStart, groupLength });
      };
      group(Opcode.SCHEMA, this.schemas.values(), (each) => records.writeSchema(each));
      group(Opcode.CHANNEL, this.channels.values(), (each) => records.writeChannel(each));
      group(Opcode.STATISTICS, [this.statistics()], (each) => records.writeStatistics(each));
      group(Opcode.METADATA_INDEX, [this.label], (each) => records.writeMetadataIndex(each));
      group(Opcode.ATTACHMENT_INDEX, this.attachments, (each) =>
        records.writeAttachmentIndex(each),
      );
      group(Opcode.CHUNK_INDEX, this.chunks, (each) => records.writeChunkIndex(each));
      const summaryOffsetStart = here();
      for (const each of groups) records.writeSummaryOffset(each);
      records.writeFooter({ summaryStart, summaryOffsetStart, summaryCrc: 0 });
      records.writeMagic();
    });
  }

  private declare(channel: Channel): Mcap.Channel {
    const { topic, name } = channel;
    const before = this.chunk.byteLength;
    if (!this.schemas.has(name)) {
      const id = this.schemas.size + 1;
      this.schemas.set(name, { id, name, encoding: "jsonschema", data: schemaData(channel) });
      this.chunk.addSchema(this.schemas.get(name)!);
    }
    const [id, schemaId] = [this.channels.size + 1, this.schemas.get(name)!.id];
    const declared = { id, schemaId, topic, messageEncoding: "json", metadata: new Map() };
    this.channels.set(topic, declared);
    this.chunk.addChannel(declared);
    this.reserved += this.chunk.byteLength - before + 10;
    return declared;
  }

  private attach(logTime: bigint, { name, mediaType, data }: McapAttachment): void {
    const head = { name, mediaType, logTime, createTime: logTime };
    const place = this.emit((records) => records.writeAttachment({ ...head, data }));
    this.attachments.push({ ...head, ...place, dataSize: BigInt(data.length) });
    this.reserved += OVERHEAD.record;
  }

  private statistics(): Mcap.Statistics {
    return {
      messageCount: [...this.counts.values()].reduce((sum, count) => sum + count, 0n),
      schemaCount: this.schemas.size,
      channelCount: this.channels.size,
      attachmentCount: this.attachments.length,
      metadataCount: 1,
      chunkCount: this.chunks.length,
      messageStartTime: this.chunks[0]?.messageStartTime ?? 0n,
      messageEndTime: this.chunks.at(-1)?.messageEndTime ?? 0n,
      channelMessageCounts: this.counts,
    };
  }

  private emit(build: (records: McapRecordBuilder) => unknown): { offset: bigint; length: bigint } {
    const records = new McapRecordBuilder();
    build(records);
    this.write(records.buffer);
    const offset = BigInt(this.position);
    this.position += records.length;
    return { offset, length: BigInt(records.length) };
  }
}
