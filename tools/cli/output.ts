import { fstatSync } from "node:fs";
import type { LoadProgress } from "../../core/loading/settings.js";
import { outcomeName, succeeded, type Verdict } from "../../protocol/outcomes.js";

const BAR_WIDTH = 30;

/** The journal would cut a much longer line in two, and read a priority from the second half. */
const MAX_LOG_CHARACTERS = 4000;

/** The journal's priority, and the terminal's colour. */
const LEVELS = {
  info: { priority: 6, colour: 0 },
  warning: { priority: 4, colour: 33 },
  error: { priority: 3, colour: 31 },
} as const;
type Level = keyof typeof LEVELS;

/**
 * Names and messages come from files and clients. They must not be able to steer the terminal, to
 * turn the text round, or to pass for a line of ours.
 */
const UNSAFE = /(?!\n)[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const plain = (text: string): string => text.replace(UNSAFE, "\uFFFD");

export const oneLine = (text: string): string => plain(text).replaceAll("\n", "\\n");

const shortened = (text: string): string =>
  text.length > MAX_LOG_CHARACTERS ? `${text.slice(0, MAX_LOG_CHARACTERS)}...` : text;

/** JSON.stringify escapes only some of what is unsafe. */
const toJson = (data: object): string =>
  JSON.stringify(data).replace(
    UNSAFE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

export interface Stream extends Pick<NodeJS.WriteStream, "isTTY" | "columns"> {
  readonly fd: number;
  write(text: string): unknown;
}

/** The variable alone would not do: the terminals of a desktop inherit it. */
function isJournal({ fd }: Stream): boolean {
  if (!process.env.JOURNAL_STREAM) return false;
  const { dev, ino } = fstatSync(fd, { bigint: true });
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

export const describeVerdict = ({ outcome, message }: Verdict): string =>
  oneLine(succeeded(outcome) ? message : `${outcomeName(outcome)} (${outcome}): ${message}`);

/** Each label beside the first of its lines. One without lines is left out. */
export const describeRows = (rows: readonly (readonly [string, readonly string[]])[]): string =>
  rows
    .flatMap(([label, lines]) =>
      lines.map((line, i) => `${(i === 0 ? label : "").padEnd(12)} ${oneLine(line)}`),
    )
    .join("\n");

/** Results and logs go to standard output, as text or JSON; warnings and errors to standard error. */
export class Output {
  private isLineOpen = false;
  private isBarShown = false;

  constructor(
    readonly json: boolean,
    private readonly stdout: Stream = process.stdout,
    private readonly stderr: Stream = process.stderr,
  ) {}

  print(data: object, text: string): void {
    this.write(this.stdout, this.json ? toJson(data) : plain(text));
  }

  result(verdict: Verdict, fields: object, text: string = describeVerdict(verdict)): void {
    const { outcome, message } = verdict;
    this.print({ outcome, name: outcomeName(outcome), message, ...fields }, text);
  }

  /** One line of a server's log. Only JSON has the `fields`, so the message must do without. */
  readonly log = (level: Level, text: string, fields: object = {}): void => {
    const [time, message] = [new Date(), shortened(text)];
    const line = this.json
      ? toJson({ time, level, message, ...fields })
      : this.logLine(time, level, oneLine(message));
    this.write(this.stdout, line, level);
  };

  /** In a terminal, each line replaces the one before. JSON has none. */
  progress(text: string): void {
    if (this.json) return;
    const line = oneLine(text);
    if (!this.stdout.isTTY) return this.write(this.stdout, line);
    this.stdout.write(`\r${line.slice(0, (this.stdout.columns || 80) - 1)}\x1b[K`);
    this.isLineOpen = true;
  }

  /** A bar on standard error, if that is a terminal. It goes when loading is done. */
  readonly loading = ({ stage, fraction }: LoadProgress): void => {
    if (!this.stderr.isTTY) return;
    const filled = Math.round(BAR_WIDTH * fraction);
    const bar = `[${"#".repeat(filled).padEnd(BAR_WIDTH, ".")}] ${oneLine(stage)}`;
    this.isBarShown = fraction < 1;
    const line = this.isBarShown ? bar.slice(0, (this.stderr.columns || 80) - 1) : "";
    this.stderr.write(`\r${line}\x1b[K`);
  };

  warn(message: string): void {
    this.complain("warning", message);
  }

  error(verdict: Verdict): void {
    if (this.json) this.result(verdict, {});
    this.complain("error", verdict.message);
  }

  private logLine(time: Date, level: Level, message: string): string {
    const label = level === "info" ? "" : `${level}: `;
    if (isJournal(this.stdout)) return label + message; // It has its own times.
    if (!this.stdout.isTTY) return `${time.toISOString()} ${label}${message}`;
    const isColoured = label && !process.env.NO_COLOR && process.env.TERM !== "dumb";
    const shown = isColoured ? `\x1b[${LEVELS[level].colour}m${label}\x1b[0m` : label;
    return `${time.toTimeString().slice(0, 8)} ${shown}${message}`;
  }

  /** Each line after the first is indented, so that it cannot pass for a message of its own. */
  private complain(level: Level, message: string): void {
    const label = `${level}: `;
    for (const [i, line] of plain(message).split("\n").entries()) {
      this.write(
        this.stderr,
        (i === 0 ? label : " ".repeat(label.length)) + shortened(line),
        level,
      );
    }
  }

  private write(stream: Stream, line: string, level?: Level): void {
    if (this.isBarShown) this.loading({ stage: "", fraction: 1 });
    if (this.isLineOpen) this.stdout.write("\n");
    this.isLineOpen = false;
    const priority = level && isJournal(stream) ? `<${LEVELS[level].priority}>` : "";
    stream.write(`${priority}${line}\n`);
  }
}
