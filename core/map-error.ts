import * as Data from "effect/Data";

/** A map that cannot be read or used. */
export class MapError extends Data.TaggedError("MapError")<{ readonly message: string }> {}
