// The metadata and operations of nodes and edges. They are kept as JSON in shared memory: millions
// of small objects could be neither held cheaply nor handed to another thread.
import { sharedArray } from "../shared-array.js";

export type Metadata = Readonly<Record<string, unknown>>;
export type Trigger = "NODE" | "ON_ENTER" | "ON_EXIT";

export interface GraphOperation {
  /** The name under which the operation is configured. */
  readonly type: string;
  readonly trigger: Trigger;
  readonly metadata: Metadata;
}

export interface Note {
  readonly metadata: Metadata;
  readonly operations: readonly GraphOperation[];
}

export interface Notes {
  readonly text: Uint8Array;
  /** Note n lies between entries n - 1 and n. */
  readonly ends: Uint32Array;
}

/** The number of the note that says nothing. */
export const BLANK = 0;
const BLANK_NOTE: Note = { metadata: {}, operations: [] };
/** Beyond this many different notes, equal ones are no longer looked for. */
const MAX_REMEMBERED = 1 << 16;

export class NoteWriter {
  private readonly texts = [""];
  private readonly numbers = new Map<string, number>();

  add(note: Note): number {
    const text = JSON.stringify(note);
    const number = this.numbers.get(text) ?? this.texts.push(text) - 1;
    if (this.numbers.size < MAX_REMEMBERED) this.numbers.set(text, number);
    return number;
  }

  finish(): Notes {
    const size = this.texts.reduce((sum, each) => sum + Buffer.byteLength(each), 0);
    const text = sharedArray(Uint8Array, size);
    const ends = sharedArray(Uint32Array, this.texts.length);
    const bytes = Buffer.from(text.buffer);
    for (let n = 1; n < ends.length; n++) {
      ends[n] = ends[n - 1]! + bytes.write(this.texts[n]!, ends[n - 1]!);
    }
    return { text, ends };
  }
}

const readers = new WeakMap<Notes, { bytes: Buffer; recent: Map<number, Note> }>();

export function readNote(notes: Notes, number: number): Note {
  if (number === BLANK) return BLANK_NOTE;
  let reader = readers.get(notes);
  if (!reader) {
    readers.set(notes, (reader = { bytes: Buffer.from(notes.text.buffer), recent: new Map() }));
  }
  const { bytes, recent } = reader;
  let note = recent.get(number);
  if (!note) {
    note = JSON.parse(bytes.toString("utf8", notes.ends[number - 1], notes.ends[number])) as Note;
    if (recent.size >= 1024) recent.clear();
    recent.set(number, note);
  }
  return note;
}

/** Only the user's own keys count, so that `constructor` is a name like any other. */
export const valueOf = (metadata: Metadata, key: string): unknown =>
  Object.hasOwn(metadata, key) ? (metadata[key] ?? undefined) : undefined;
