// Supervisors of what the robot's sensors say, or no longer say.
import * as Schema from "effect/Schema";
import { rotate } from "../../geometry/pose.js";
import { clamp, formatNumber, UP } from "../../geometry/vec3.js";
import { numberParam } from "../../plugin.js";
import type { SensorAge } from "../situation.js";
import { defineSupervisor } from "../supervisor.js";

export function explainSilence(sensors: readonly SensorAge[], timeout: number): string | undefined {
  const silent = sensors.find(({ age }) => age > timeout);
  if (!silent) return undefined;
  const topic = JSON.stringify(silent.topic);
  return silent.age === Infinity
    ? `No cloud has come on the topic ${topic}, which is required.`
    : `No cloud has come on the topic ${topic} within sensor_timeout (${timeout} s).`;
}

export const StaleDataParams = Schema.Struct({ sensor_timeout: numberParam(1.5, 0.01, 86_400) });

export const staleData = defineSupervisor({
  type: "meshpilot/StaleData",
  params: StaleDataParams,
  create:
    (_map, { sensor_timeout }) =>
    ({ sensors }) => {
      const message = explainSilence(sensors, sensor_timeout);
      return message === undefined ? undefined : { outcome: "TF_ERROR", message };
    },
});

/** What a kerb or a bump may add to the steepest slope. In radians. */
const TILT_MARGIN = 0.15;

export const tilt = defineSupervisor({
  type: "meshpilot/Tilt",
  params: Schema.Struct({ max_tilt: numberParam(0, 0, 3.2) }),
  create({ hazards }, { max_tilt }) {
    const most = max_tilt || hazards.limits.max_slope + TILT_MARGIN;
    return ({ robot }) => {
      const angle = Math.acos(clamp(rotate(robot.pose.orientation, UP)[2], -1, 1));
      if (angle <= most) return undefined;
      const message = `The robot is tilted by ${formatNumber(angle)} rad; max_tilt is ${formatNumber(most)} rad.`;
      return { outcome: "FAILURE", message };
    };
  },
});
