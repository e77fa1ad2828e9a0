// The small text files that go with scans: rows of numbers, as programs and spreadsheets save them.
import { quote, refuse } from "../../formats/checks.js";
import { orRefuse, readTextFile } from "../../formats/files.js";

const MAX_BYTES = 64 << 20;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export interface Row {
  /** From 1. */
  readonly line: number;
  readonly fields: readonly string[];
}

/** Commas separate fields only where nothing else does, so that "1,5 2,5" is not four numbers. */
function fieldsOf(text: string): string[] {
  const hasCommas = !text.includes(";") && !/[^\s,:]\s+[^\s,]/.test(text);
  return text.split(hasCommas ? /[\s,]+/ : /[\s;]+/).filter(Boolean);
}

/** Without empty rows and comments. A spreadsheet's #DIV/0! is no comment. */
export const readRows = (path: string): Row[] =>
  orRefuse(() => readTextFile(path, MAX_BYTES))
    .split(/\r\n|\r|\n/)
    .map((text, i) => ({
      line: i + 1,
      fields: fieldsOf(
        text.replace(/^#(?!N\/A|[A-Z]+(\/0)?[!?]).*|\s#(\s.*)?$|["\p{Cf}\p{Cc}]/gu, " "),
      ),
    }))
    .filter(({ fields }) => fields.length > 0);

export const numbersOf = ({ line, fields }: Row): number[] =>
  fields.map((field) => {
    if (NUMBER.test(field) && Number.isFinite(Number(field))) return Number(field);
    const hint = field.includes(",") ? "; decimals need a point" : "";
    refuse(`line ${line}: ${quote(field)} is not a number${hint}`);
  });

/** Rows of the same width. The first may be a heading, if it has only names. */
export function readTable(path: string): Row[] {
  const rows = readRows(path);
  if (rows[0]?.fields.every((field) => /^(?!nan$|inf)[%#]?\p{L}/iu.test(field))) rows.shift();
  const width = rows[0]?.fields.length ?? refuse("it has no numbers");
  for (const row of rows) {
    const { length } = numbersOf(row);
    if (length !== width)
      refuse(`line ${row.line}: it has ${length} numbers, but line ${rows[0]!.line} has ${width}`);
  }
  return rows;
}

/** The first column of the rows, which must rise. */
export function risingTimes(rows: readonly Row[]): number[] {
  const times = rows.map(({ fields }) => Number(fields[0]));
  const at = times.findIndex((time, i) => time <= times[i - 1]!);
  if (at >= 0) refuse(`line ${rows[at]!.line}: its time is not later than the one before`);
  return times;
}
