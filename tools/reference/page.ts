// The protocol reference, from the schemas by which the server checks its messages.
import type * as Schema from "effect/Schema";
import { Boxes } from "../../protocol/boxes.js";
import { PROTOCOL_VERSION } from "../../protocol/codec.js";
import { EVENTS } from "../../protocol/events.js";
import { Field, MapPose, PathPose, Pose, RobotPose, Velocity } from "../../protocol/geometry.js";
import * as outcomes from "../../protocol/outcomes.js";
import { ARGS, FEEDBACKS, RESULTS, type Op } from "../../protocol/requests.js";
import { CommandMessage, DRIVER_MESSAGES } from "../../protocol/robot-link.js";
import { OP_ROLES, ROLES } from "../../protocol/roles.js";
import { Route } from "../../protocol/routes.js";
import { ArrayRef, MapOutline } from "../../protocol/scene.js";
import { labelOf, TypeWriter } from "./types.js";

export const REFERENCE_FILE = "docs/protocol-reference.md";

const TYPES = {
  ArrayRef,
  Box: Boxes.value,
  Field,
  MapOutline,
  MapPose,
  PathPose,
  Pose,
  RobotPose,
  Route,
  Velocity,
};

const OUTCOMES = {
  "Any op": outcomes.RequestOutcome,
  "`move_base`": outcomes.MoveBaseOutcome,
  "`get_path`": outcomes.GetPathOutcome,
  "`exe_path`": outcomes.ExePathOutcome,
  "`recovery`": outcomes.RecoveryOutcome,
  Routes: outcomes.RouteOutcome,
};

const VERDICT = ["outcome", "name", "message"];

const writer = new TypeWriter(TYPES);

type Row = readonly string[];

/** Padded as Prettier would. */
function table(head: Row, rows: readonly Row[]): string {
  const widths = head.map((_, i) => Math.max(3, ...[head, ...rows].map((row) => row[i]!.length)));
  const line = (row: Row): string =>
    `| ${row.map((cell, i) => cell.padEnd(widths[i]!)).join(" | ")} |`;
  return [head, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

const rowsOf = (schema: Schema.Top, common: readonly string[] = []): Row[] =>
  writer
    .fieldsOf(schema)
    .filter(({ name }) => !common.includes(name))
    .map((field) => [labelOf(field), field.type]);

/** The heading stands in the first row alone. */
const under = (heading: string, rows: readonly Row[]): Row[] =>
  rows.map((row, i) => [i === 0 ? heading : "", ...row]);

const fieldTable = (
  title: string,
  schemas: Record<string, Schema.Top>,
  common?: string[],
): string =>
  table(
    [title, "Field", "Type"],
    Object.entries(schemas).flatMap(([name, schema]) =>
      under(`\`${name}\``, rowsOf(schema, common)),
    ),
  );

function opSection(op: Op): string[] {
  const feedback = FEEDBACKS[op];
  const rows = [
    ...under("Args", rowsOf(ARGS[op])),
    ...under("Feedback", feedback ? rowsOf(feedback, VERDICT) : []),
    ...under("Result", rowsOf(RESULTS[op], VERDICT)),
  ];
  const fields = rows.length > 0 ? table(["Part", "Field", "Type"], rows) : undefined;
  return [`### ${op}`, fields ?? "It has no args, and its result adds nothing."];
}

function opsPart(): string[] {
  const ops = (Object.keys(ARGS) as Op[]).sort();
  const linksFor = (role: string): string =>
    ops
      .filter((op) => OP_ROLES[op] === role)
      .map((op) => `[\`${op}\`](#${op})`)
      .join(", ");
  return [
    "## Ops",
    `Each feedback and result also has the [fields of every reply](protocol.md#requests). What the ops do is in
the [protocol](protocol.md#ops). With keys, each needs at least this [role](security.md#roles):`,
    ROLES.map((role) => `- **\`${role}\`**: ${linksFor(role)}`).join("\n"),
    ...ops.flatMap(opSection),
  ];
}

function outcomeTable(): string {
  const families: Readonly<Record<string, number>>[] = Object.values(OUTCOMES);
  const names = [...new Set(families.flatMap((codes) => Object.keys(codes)))].sort();
  const rows = names.map((name) => [name, ...families.map((codes) => String(codes[name] ?? ""))]);
  return table(["Name", ...Object.keys(OUTCOMES)], rows);
}

export const protocolReference = (): string =>
  [
    "# Protocol reference",
    `The fields of every message of version ${PROTOCOL_VERSION}. \`npm run reference\` writes this page from the schemas in
\`protocol/\`.`,
    `A field with \`?\` may be left out, and whoever sends to the server may give nil for it. A number is
finite, and may be an integer. "3 × number" is a list of three. A map's keys are texts.`,
    ...opsPart(),
    "## Events",
    "Each also has the [fields of every event](protocol.md#events).",
    fieldTable("Topic", EVENTS),
    "## Robot link",
    "Each also has `v` and its `type`. The [robot link](robot-link.md#messages) says what they mean.",
    fieldTable("From the driver", DRIVER_MESSAGES, ["type"]),
    fieldTable("To the driver", { [CommandMessage.fields.type.literal]: CommandMessage }, ["type"]),
    "## Outcomes",
    `The [protocol](protocol.md#outcomes) and the page on [routes](routes.md#ops) say when each is given. The
others are Move Base Flex's, and keep its numbers.`,
    outcomeTable(),
    "## Types",
    ...Object.entries(TYPES).flatMap(([name, schema]) => [
      `### ${name}`,
      table(["Field", "Type"], rowsOf(schema)),
    ]),
  ].join("\n\n") + "\n";
