import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { protocolReference, REFERENCE_FILE } from "../../tools/reference/page.js";

test("the protocol reference is up to date", () => {
  const advice = `${REFERENCE_FILE} is out of date; run \`npm run reference\``;
  expect(readFileSync(REFERENCE_FILE, "utf8"), advice).toBe(protocolReference());
});

test("it gives each field's type and limits, and each op's role", () => {
  const page = protocolReference().replace(/ +/g, " ");
  for (const row of [
    "| Args | `target_pose` | [Pose](#pose) |",
    "| `concurrency_slot?` | integer (0 to 255) |",
    "| Args | `poses` | list (1 to 1,000) of [Pose](#pose) |",
    "| `final_pose` | nil or [RobotPose](#robotpose) |",
    "| `size` | 3 × number (over 0, at most 1,000) |",
    "| `last_checked` | integer |",
    "| `points` | binary |",
    "| CANCELED | | 11 | 51 | 101 | 151 | 450 |",
  ]) {
    expect(page).toContain(row);
  }
  expect(page).toMatch(/^- \*\*`watch`.*\[`emergency_stop`\]/m);
});
