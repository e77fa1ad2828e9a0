// A point a line, as scanners and spreadsheets export it.
import { checkCount, listOf, MAX_COLUMNS, quote, refuse } from "./checks.js";
import { makeTable, type Column } from "./columns.js";
import type { Content, Reading } from "./geometry.js";
import { scalar } from "./scalars.js";
import { TextScanner } from "./text-scanner.js";

const MAX_HEADER_LINES = 100;
const NUMBER = /^[+-]?([\d.,]+(e[+-]?\d+)?|nan|inf(inity)?)$/i;

interface Layout {
  /** Where the first point begins. */
  readonly start: number;
  /** Empty where blanks alone separate the numbers. */
  readonly separator: string;
  /** None for a column of text, such as labels, which is skipped. */
  readonly columns: (Column | undefined)[];
  /** Some programs put the number of points on a line of its own. */
  readonly promised: number | undefined;
}

export function readXyz(bytes: Buffer, { warnings, onProgress }: Reading): Content {
  refuseSpreadsheetErrors(bytes);
  const hadQuotedComma = removeQuotes(bytes);
  const { start, separator, columns, promised } = readLayout(bytes, warnings);
  const decimalComma = separator !== ",";
  const syntax = { comments: true, delimiters: separator, decimalComma };
  const skipSeparators = (text: TextScanner): void => {
    while (text.moreOnLine() && text.takeDelimiter(separator));
  };
  /** Spreadsheets write an empty row as separators alone. */
  const nextRow = (text: TextScanner): boolean => {
    while (text.more()) {
      const rowStart = text.offset;
      skipSeparators(text);
      if (!text.moreOnLine()) continue;
      text.offset = rowStart;
      return true;
    }
    return false;
  };

  const counter = new TextScanner(bytes, syntax);
  counter.refuseZeroBytes();
  let count = 0;
  for (counter.offset = start; nextRow(counter); counter.skipLine()) count++;
  checkCount(count, "points");
  if (promised !== undefined && promised !== count) {
    refuse(
      `${promised > count ? "it is cut off: " : ""}it has ${count} points, but promises ${promised}`,
    );
  }
  if (count * columns.length > bytes.length) {
    refuse(`its ${count} rows cannot all have ${columns.length} columns, as the first has`);
  }

  const table = makeTable(
    columns.filter((column) => !!column),
    count,
    true,
  );
  const text = new TextScanner(bytes, { ...syntax, onProgress });
  text.offset = start;
  for (let row = 0; nextRow(text); row++) {
    let next = 0;
    for (const column of columns) {
      if (column) {
        const { values, first, stride } = table.slots[next++]!;
        values[first + row * stride] = text.number();
      } else if (separator === "") {
        text.word();
      } else {
        while (text.moreOnLine() && !text.isAtWordEnd()) text.word();
      }
      if (text.moreOnLine()) text.takeDelimiter(separator);
    }
    skipSeparators(text);
    if (text.moreOnLine())
      text.fail(`it has more columns than the ${columns.length} of the first row`);
  }
  if (hadQuotedComma || text.hasReadDecimalComma)
    warnings.push("its commas are read as decimal points");
  text.warnIfEndsInNumber(warnings);
  return { kind: "cloud", points: table.positions, attributes: table.attributes() };
}

/** Cells such as #DIV/0! would pass for comments, and their points would vanish. */
function refuseSpreadsheetErrors(bytes: Buffer): void {
  const text = new TextScanner(bytes);
  for (let at = bytes.indexOf("#"); at >= 0; at = bytes.indexOf("#", at + 1)) {
    const cell = /^#(N\/A|[A-Z]{3,5}(\/0)?[!?])/.exec(bytes.toString("latin1", at, at + 8))?.[0];
    text.offset = at;
    if (cell) text.fail(`${quote(cell)} is not a number`);
  }
}

/** In place. A comma between quoted digits becomes a point; returns whether there was one. */
function removeQuotes(bytes: Buffer): boolean {
  let hadComma = false;
  for (let open = bytes.indexOf('"'); open >= 0; open = bytes.indexOf('"', open)) {
    const field = /^"([-+\d]*),\d+(e[-+]?\d+)?"/i.exec(bytes.toString("latin1", open, open + 40));
    if (field) bytes.write(".", open + 1 + field[1]!.length);
    // The closing quote of a field must not be taken for the opening of the next.
    const close = bytes.indexOf('"', open + 1);
    for (const at of [open, close]) if (at >= 0) bytes.write(" ", at);
    hadComma ||= field !== null;
  }
  return hadComma;
}

function readLayout(bytes: Buffer, warnings: string[]): Layout {
  const text = new TextScanner(bytes);
  let names: string[] = [];
  let promised: number | undefined;
  const titles: string[] = [];
  while (titles.length <= MAX_HEADER_LINES && text.more()) {
    const start = text.offset;
    const line = text.restOfLine();
    const row = line.replace(/^\/\/.*|#.*/, "").trim();
    const separator = separatorIn(row);
    const fields = row.split(separator || /\s+/).map((field) => field.trim());
    while (fields.at(-1) === "") fields.pop();
    const width = fields.length;
    const numbers = fields.filter((field) => NUMBER.test(field)).length;
    if (/^\d+$/.test(row)) {
      promised = Number(row);
    } else if (numbers >= 3 || numbers > width / 2) {
      if (width < 3 || width > MAX_COLUMNS) text.fail(`${quote(line)} is not x, y and z`);
      if (titles.length > 0) warnings.push(`${listOf(titles)} is taken for a heading`);
      if (names.length > 0 && names.length !== width) {
        warnings.push(
          `its heading does not name ${width} columns, so the first are read as x, y, z`,
        );
      }
      return { start, separator, promised, columns: columnsFor(names, fields) };
    } else {
      const heading = line.replace(/^(#|\/\/)\s*/, "");
      const words = heading
        .split(/[,;\t]/.test(heading) ? /[,;\t]/ : / +/)
        .map((word) => word.trim());
      const hasAxes = ["x", "y", "z"].every((axis) =>
        words.some((word) => word.toLowerCase() === axis),
      );
      if (hasAxes) names = words.filter(Boolean);
      else if (/^[^#/,;]/.test(line)) titles.push(line);
    }
  }
  refuse("it has no line of numbers x, y and z");
}

function separatorIn(row: string): string {
  if (row.includes(";")) return ";";
  // In "1,5 2,5 3,5" the commas are decimal.
  return row.includes(",") && !/^([^\s,]+(,\d\S*)?\s+){2}[^\s,]/.test(row) ? "," : "";
}

function columnsFor(names: readonly string[], firstRow: readonly string[]): Layout["columns"] {
  const usual = firstRow.length === 4 ? ["x", "y", "z", "intensity"] : ["x", "y", "z"];
  return firstRow.map((field, i) => {
    const name = (names.length === firstRow.length ? names : usual)[i] ?? `column_${i + 1}`;
    const isText = !NUMBER.test(field) && !/^[xyz]$/i.test(name);
    return isText ? undefined : { name, type: scalar("f8") };
  });
}
