// Reads our MCAP files without their index, which a file that was cut lacks. The library's readers
// need that index to seek, and give nothing of a chunk that is not whole.
import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { crc32 } from "node:zlib";
import { MCAP_MAGIC, McapStreamReader, Opcode, type TypedMcapRecord } from "@mcap/core";
import { explainFileError } from "../../core/formats/files.js";
import { FORMAT_VERSION, LABEL, RecordingError, type Label } from "./format.js";

export const MAGIC = Buffer.from(MCAP_MAGIC);
const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);
/** An opcode and a length. */
const RECORD_HEAD = 9;
/** Up to the records of a chunk that is not compressed. */
const CHUNK_HEAD = RECORD_HEAD + 40;
const MESSAGE_HEAD = RECORD_HEAD + 22;
const MOST_RECORD_BYTES = 2 ** 30;

interface Place {
  readonly offset: number;
  readonly length: number;
}

export interface Chunk extends Place {
  /** In seconds. */
  readonly start: number;
  readonly end: number;
  /** 0 if there is none to go by. */
  readonly checksum: number;
}

export interface RawMessage {
  readonly topic: string;
  readonly time: number;
  readonly data: Buffer;
}

const seconds = (bytes: Buffer, at: number): number =>
  Number(bytes.readBigUInt64LE(at) / 1000n) / 1e6;
const lengthOf = (bytes: Buffer, at = 0): number =>
  RECORD_HEAD + Number(bytes.readBigUInt64LE(at + 1));

function parse(bytes: Buffer): TypedMcapRecord | undefined {
  const reader = new McapStreamReader({ noMagicPrefix: true });
  reader.append(bytes);
  try {
    return reader.nextRecord();
  } catch {
    return undefined;
  }
}

export class McapReader {
  /** Undefined if the file was cut before it. */
  label: Label | undefined;
  readonly chunks: Chunk[] = [];
  /** Why the messages end early, as a sentence. Damage is found only when it is read. */
  flaw: string | undefined;
  private readonly attachments = new Map<string, Place>();
  private readonly topics = new Map<number, string>();
  private readonly descriptor: number;

  /** Throws a RecordingError. */
  constructor(
    readonly file: string,
    extent: "whole" | "label" = "whole",
  ) {
    try {
      // Opening a pipe would otherwise wait for a writer.
      this.descriptor = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
    } catch (error) {
      this.refuse(explainFileError(error));
    }
    try {
      this.survey(extent);
    } catch (error) {
      this.close();
      if (error instanceof RecordingError) throw error;
      this.refuse(explainFileError(error));
    }
  }

  refuse(cause: string): never {
    throw new RecordingError({ message: `Cannot read the recording ${this.file}: ${cause}.` });
  }

  /** A chunk can be read once all before it have been, since those name its channels. */
  *messages(chunks: readonly Chunk[] = this.chunks): Generator<RawMessage> {
    for (const chunk of chunks) {
      const bytes = this.read(chunk);
      if (chunk.checksum !== 0 && crc32(bytes) !== chunk.checksum) {
        return this.noteDamage(chunk.offset);
      }
      for (let at = 0, end; at + RECORD_HEAD <= bytes.length; at = end) {
        end = at + lengthOf(bytes, at);
        if (end > bytes.length) break;
        if (bytes[at] === Opcode.CHANNEL) {
          const channel = parse(bytes.subarray(at, end));
          if (channel?.type === "Channel") this.topics.set(channel.id, channel.topic);
        } else if (bytes[at] === Opcode.MESSAGE && end - at >= MESSAGE_HEAD) {
          const topic = this.topics.get(bytes.readUInt16LE(at + RECORD_HEAD)) ?? "";
          const time = seconds(bytes, at + RECORD_HEAD + 6);
          const data = bytes.subarray(at + MESSAGE_HEAD, end);
          // A chunk that was cut has no checksum to tell of unwritten blocks, but JSON has no zeros.
          if (chunk.checksum === 0 && data.includes(0)) return;
          yield { topic, time, data };
        }
      }
    }
  }

  attachment(name: string): Uint8Array {
    const place = this.attachments.get(name);
    const record = place && parse(this.read(place));
    if (record?.type === "Attachment") return record.data;
    return this.refuse(`its attachment ${name} is ${place ? "damaged" : "missing"}`);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private survey(extent: "whole" | "label"): void {
    const stats = fstatSync(this.descriptor);
    const { size } = stats;
    if (!stats.isFile()) this.refuse(`it is ${stats.isDirectory() ? "a folder, " : ""}not a file`);
    if (size === 0) this.refuse("it is empty");
    const start = this.read({ offset: 0, length: MAGIC.length });
    if (start.subarray(0, GZIP_MAGIC.length).equals(GZIP_MAGIC))
      this.refuse("it is compressed; gunzip it first");
    if (!start.equals(MAGIC.subarray(0, start.length))) this.refuse("it is not an MCAP file");

    let offset = MAGIC.length;
    for (let length; offset + RECORD_HEAD <= size; offset += length) {
      const head = this.read({ offset, length: CHUNK_HEAD });
      const opcode: Opcode = head[0]!;
      length = lengthOf(head);
      // Zeros are what some file systems leave of the data that a power cut kept from the disk.
      if (head[0] === 0) break;
      if (opcode > Opcode.MAX || length > MOST_RECORD_BYTES) return this.noteDamage(offset);
      const isWhole = offset + length <= size;
      const isData = [Opcode.CHUNK, Opcode.MESSAGE, Opcode.DATA_END].includes(opcode);
      if (isData && !this.label) this.refuse("it is an MCAP file, but meshpilot did not record it");
      if (opcode === Opcode.MESSAGE) this.refuse("it has been written again without chunks");
      if (opcode === Opcode.CHUNK && head.length === CHUNK_HEAD) {
        if (!this.noteChunk(head, { offset, length }, isWhole)) return this.noteDamage(offset);
      }
      if (!isWhole) break;
      if (opcode === Opcode.METADATA) this.noteLabel({ offset, length });
      if (opcode === Opcode.ATTACHMENT) this.noteAttachment({ offset, length });
      if (opcode === Opcode.FOOTER && offset + length + MAGIC.length <= size) return;
      if (extent === "label" && this.label) return;
    }
    this.flaw = `The recording ${this.file} was cut short, or is still being written; it is read up to byte ${size}.`;
  }

  private noteDamage(offset: number): void {
    this.flaw = `The recording ${this.file} is damaged after byte ${offset}, and is read up to there.`;
    this.chunks.length = this.chunks.findLastIndex((chunk) => chunk.offset < offset) + 1;
  }

  private noteLabel(place: Place): void {
    const record = parse(this.read(place));
    if (record?.type !== "Metadata" || record.name !== LABEL) return;
    const { format_version: version = "", run = "", part } = Object.fromEntries(record.metadata);
    if (version !== String(FORMAT_VERSION)) {
      this.refuse(
        `its format is version ${version.slice(0, 20)}, and this meshpilot reads up to ${FORMAT_VERSION}; use a newer one`,
      );
    }
    this.label = { run, part: Number(part) };
  }

  private noteAttachment(place: Place): void {
    const nameAt = RECORD_HEAD + 20;
    const head = this.read({ offset: place.offset, length: nameAt + 256 });
    this.attachments.set(
      head.toString("utf8", nameAt, nameAt + head.readUInt32LE(nameAt - 4)),
      place,
    );
  }

  /** False if its head makes no sense. */
  private noteChunk(head: Buffer, { offset, length }: Place, isWhole: boolean): boolean {
    const compression = head.toString("latin1", RECORD_HEAD + 32, RECORD_HEAD + 36);
    const isCompressed = head.readUInt32LE(RECORD_HEAD + 28) !== 0;
    if (isCompressed && /^(zstd|lz4)/.test(compression)) {
      this.refuse("it has been compressed, and meshpilot reads only uncompressed chunks");
    }
    if (isCompressed || Number(head.readBigUInt64LE(RECORD_HEAD + 32)) !== length - CHUNK_HEAD)
      return false;
    this.chunks.push({
      offset: offset + CHUNK_HEAD,
      length: length - CHUNK_HEAD,
      start: seconds(head, RECORD_HEAD),
      end: seconds(head, RECORD_HEAD + 8),
      checksum: isWhole ? head.readUInt32LE(RECORD_HEAD + 24) : 0,
    });
    return true;
  }

  /** Shorter where the file ends. */
  private read({ offset, length }: Place): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(this.descriptor, bytes, 0, length, offset));
  }
}

/** Undefined for any file that is not a recording which this version can read. */
export function labelOf(file: string): Label | undefined {
  try {
    const reader = new McapReader(file, "label");
    reader.close();
    return reader.label;
  } catch {
    return undefined;
  }
}
