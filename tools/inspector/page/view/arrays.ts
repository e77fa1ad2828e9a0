// The binary arrays that outlines name, and the loading of whatever outline the cursor is at.
import type { ArrayRef } from "../../../../protocol/scene.js";
import type { Shown } from "../../events.js";
import type { Session } from "../panel.js";

const RETRY_MS = 2000;

export type Fetch = (ref: ArrayRef) => Promise<ArrayBuffer>;

/** Copied, since a field of a message may start at any byte. */
export const floatsOf = (bytes: Uint8Array): Float32Array => new Float32Array(bytes.slice().buffer);
export const integersOf = (bytes: Uint8Array): Uint32Array => new Uint32Array(bytes.slice().buffer);

async function download({ id }: ArrayRef): Promise<ArrayBuffer> {
  const response = await fetch(`arrays/${id}`);
  if (!response.ok) throw new Error(await response.text());
  return response.arrayBuffer();
}

/**
 * Gives a function for what `build` has made of the newest outline that has been loaded in full. One is
 * loaded at a time, and only the arrays that the last one did not have.
 */
export function follow<Topic extends "map_outline" | "graph_outline", T>(
  session: Session,
  topic: Topic,
  build: (outline: Shown<Topic>, fetch: Fetch) => Promise<T>,
  onLoaded: () => void,
): () => T | undefined {
  let shown: { outline: Shown<Topic>; made: T } | undefined;
  let held = new Map<string, Promise<ArrayBuffer>>();
  let isBusy = false;
  const check = async (): Promise<void> => {
    // An outline is fetched only once a page is open, so the earliest stands for the time before it.
    const outline = session.latest(topic) ?? session.between(topic, -Infinity, Infinity)[0];
    if (isBusy || !outline || outline === shown?.outline) return;
    isBusy = true;
    const used: typeof held = new Map();
    const fetchOnce: Fetch = (ref) => {
      if (!used.has(ref.id)) used.set(ref.id, held.get(ref.id) ?? download(ref));
      return used.get(ref.id)!;
    };
    try {
      shown = { outline, made: await build(outline, fetchOnce) };
      held = used;
      onLoaded();
    } catch {
      // The inspector is away, or has let go of an old map. What is shown stays.
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    isBusy = false;
    return check();
  };
  session.onChange(() => void check());
  return () => shown?.made;
}
