// What `map` says when it is done, as JSON fields and in words.
import { listOf } from "../../core/formats/checks.js";
import type { Pose } from "../../core/geometry/pose.js";
import { formatNumber, formatPoint } from "../../core/geometry/vec3.js";
import { accuracyOf } from "../../core/mapping/accuracy.js";
import type { Step } from "../../core/mapping/sequence/map-sequence.js";

const degrees = (radians: number): number => (180 * radians) / Math.PI;

export function summarise(steps: readonly Step[], milliseconds: number) {
  const scans = steps.filter(({ pose }) => pose).length;
  const weak = steps.filter((step) => step.weak.length > 0);
  const fields = {
    scans,
    skipped: steps.length - scans,
    missing: steps.reduce((sum, { file }) => sum + file.missing, 0),
    weak: weak.length,
    invalid_points: steps.reduce((sum, { invalid }) => sum + invalid, 0),
    ms_per_scan: Number((milliseconds / steps.length).toFixed(1)),
  };
  const warnings: string[] = [];
  if (fields.invalid_points > 0)
    warnings.push(`Dropped ${fields.invalid_points} points that were zero, NaN or infinite.`);
  if (weak.length > 0) {
    const { kind, axis } = weak[0]!.weak[0]!;
    const motion = `${kind === "rotation" ? "turning about" : "moving along"} ${formatPoint(axis)}`;
    const names = listOf(weak.map(({ file }) => file.name));
    warnings.push(
      `Weak geometry in ${weak.length} of the scans: ${names}.\nThe first cannot tell ${motion}. Such motion is taken from --odometry, or else as steady.`,
    );
  }
  const line = `${scans} mapped, ${fields.skipped} skipped; ${fields.ms_per_scan} ms each`;
  return { fields, warnings, line };
}

/** Over the scans that were mapped and have a true pose. */
export function compareWith(truth: readonly (Pose | undefined)[], steps: readonly Step[]) {
  const shared = [...steps.keys()].filter((i) => steps[i]!.pose && truth[i]);
  if (shared.length === 0) return undefined;
  const { travelled, drift, rms, worst, last, lastAngle } = accuracyOf(
    shared.map((i) => steps[i]!.pose!),
    shared.map((i) => truth[i]!),
  );
  const fields = {
    length: travelled,
    drift_percent: drift ? 100 * drift.translation : null,
    drift_degrees_per_100m: drift ? 100 * degrees(drift.rotation) : null,
    rms_error: rms,
    max_error: worst,
    final_error: last,
    final_error_degrees: degrees(lastAngle),
  };
  const show = (key: keyof typeof fields): string => formatNumber(fields[key]!);
  const driftLine = drift
    ? `${show("drift_percent")} % and ${show("drift_degrees_per_100m")} degrees per 100 m, over ${show("length")} m`
    : `no figure: KITTI's metric needs over 100 m, and this is ${show("length")} m`;
  const errorLine = `${show("rms_error")} m RMS, ${show("max_error")} m at most; at the end ${show("final_error")} m and ${show("final_error_degrees")} degrees`;
  const rows = [
    ["drift", [driftLine]],
    ["error", [errorLine]],
  ] as const;
  return { fields, rows };
}
