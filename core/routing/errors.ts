import * as Data from "effect/Data";

type Reason = { readonly message: string };
/** No graph, or one that cannot be read or scored. */
export class GraphError extends Data.TaggedError("GraphError")<Reason> {}
export class UnknownNode extends Data.TaggedError("UnknownNode")<Reason> {}
export class NoNodeNear extends Data.TaggedError("NoNodeNear")<Reason> {}
export class OutOfIterations extends Data.TaggedError("OutOfIterations")<Reason> {}
export class NoRoute extends Data.TaggedError("NoRoute")<Reason> {}
export class RouteTooLong extends Data.TaggedError("RouteTooLong")<Reason> {}
export class ScorerNeedsPoses extends Data.TaggedError("ScorerNeedsPoses")<Reason> {}
export class RoutingCanceled extends Data.TaggedError("RoutingCanceled")<Reason> {}

export type RoutingError =
  | GraphError
  | UnknownNode
  | NoNodeNear
  | OutOfIterations
  | NoRoute
  | RouteTooLong
  | ScorerNeedsPoses
  | RoutingCanceled;
