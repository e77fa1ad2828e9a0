// A point a line, as scanners and spreadsheets export it.
import { checkCount, listOf, MAX_COLUMNS, quote, refuse } from "./checks.js";
import { makeTable, type Column } from "./columns.js";
import type { Content, Reading } from "./geometry.js";
import { scalar } from "./scalars.js";
import { TextScanner } from "./text-scanner.js";

const MAX_HEADER_LINES = 100;

interface Layout {
  /** Where the first point begins. */
  readonly start: number;
  /** Empty where blanks alone separate the numbers. */
  readonly separator: string;
  readonly columns: Column[];
  /** Some programs put the number of points on a line of its own. */
  readonly promised: number | undefined;
}

export function readXyz(bytes: Buffer, { warnings, onProgress }: Reading): Content {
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
    refuse(`its ${count} rows cannot all have ${columns.length} numbers, as the first has`);
  }

  const table = makeTable(columns, count, true);
  const text = new TextScanner(bytes, { ...syntax, onProgress });
  text.offset = start;
  for (let row = 0; nextRow(text); row++) {
    for (const { values, first, stride } of table.slots) {
      values[first + row * stride] = text.number();
      if (text.moreOnLine()) text.takeDelimiter(separator);
    }
    skipSeparators(text);
    if (text.moreOnLine())
      text.fail(`it has more numbers than the ${columns.length} of the first row`);
  }
  if (hadQuotedComma || text.hasReadDecimalComma)
    warnings.push("its commas are read as decimal points");
  text.warnIfEndsInNumber(warnings);
  return { kind: "cloud", points: table.positions, attributes: table.attributes() };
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
    const numbers = line.replace(/#.*/, "").trim();
    if (/^\d+$/.test(numbers)) {
      promised = Number(numbers);
    } else if (/^[+-]?(\.?\d|(nan|inf(inity)?)\b)/i.test(numbers)) {
      const separator = separatorIn(numbers);
      const width = numbers.split(new RegExp(`[\\s${separator}]+`)).filter(Boolean).length;
      if (width < 3 || width > MAX_COLUMNS) text.fail(`${quote(line)} is not x, y and z`);
      if (titles.length > 0) warnings.push(`${listOf(titles)} is taken for a heading`);
      if (names.length > 0 && names.length !== width) {
        warnings.push(
          `its heading does not name ${width} columns, so the first are read as x, y, z`,
        );
      }
      return { start, separator, promised, columns: columnsFor(names, width) };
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
  return row.includes(",") && (/,\s|\s,/.test(row) || !/\s/.test(row)) ? "," : "";
}

function columnsFor(names: readonly string[], width: number): Column[] {
  const isNamed = names.length === width;
  const usual = width === 4 ? ["x", "y", "z", "intensity"] : ["x", "y", "z"];
  return Array.from({ length: width }, (_, i) => ({
    name: (isNamed ? names : usual)[i] ?? `column_${i + 1}`,
    type: scalar("f8"),
  }));
}
