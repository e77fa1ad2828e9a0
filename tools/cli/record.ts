import * as Effect from "effect/Effect";
import type { SystemOptions } from "../../actors/system.js";
import { UsageError, type Arguments } from "./arguments.js";

const DEFAULT_MEGABYTES = 1000;

export const RECORD_FLAGS = ["record", "record-limit"] as const;

export function recorderFrom(args: Arguments): SystemOptions["openTap"] {
  const file = args.text("record");
  const isAllowed = (given: number[]): boolean => given.length === 1 && given[0]! >= 1;
  const [megabytes = DEFAULT_MEGABYTES] =
    args.numbers("record-limit", "a number of megabytes, at least 1", isAllowed) ?? [];
  if (file === undefined) {
    if (!args.has("record-limit")) return undefined;
    throw new UsageError({ message: "--record-limit needs --record FILE." });
  }
  return (system) =>
    Effect.flatMap(
      Effect.promise(() => import("../recording/recorder.js")),
      ({ openRecorder }) => openRecorder({ file, limit: 1e6 * megabytes }, system),
    );
}
