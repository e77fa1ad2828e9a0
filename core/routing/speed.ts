// The speed limits of edges, as a path carries them to the controller.
import type { Waypoint } from "../geometry/pose.js";
import type { PluginInstance } from "../plugin.js";
import type { Metadata } from "./notes.js";
import { adjustSpeedLimit } from "./operations.js";
import { amountIn, speedShare } from "./scorer.js";
import { timeScorer } from "./scorers.js";
import type { RouteSettings } from "./settings.js";

export type SpeedLimits = Pick<Waypoint, "speed_percent" | "max_speed">;

const tagOf = (instances: readonly PluginInstance[], type: string): string | undefined =>
  (instances.find((each) => each.type === type)?.params as { speed_tag: string } | undefined)
    ?.speed_tag;

/** Under the tags that the plugins for them use. The reader throws if one holds no speed. */
export function speedLimitReader(settings: RouteSettings): (metadata: Metadata) => SpeedLimits {
  const shareTag = tagOf(settings.operations, adjustSpeedLimit.type) ?? "speed_limit";
  const speedTag = tagOf(settings.scorers, timeScorer.type) ?? "abs_speed_limit";
  return (metadata) => {
    const [share, speed] = [speedShare(metadata, shareTag), amountIn(metadata, speedTag)];
    return {
      ...(share < 1 && { speed_percent: 100 * share }),
      ...(speed > 0 && { max_speed: speed }),
    };
  };
}
