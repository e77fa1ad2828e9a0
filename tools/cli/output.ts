import type { LoadProgress } from "../../core/loading/settings.js";
import { outcomeName, succeeded, type Verdict } from "../../protocol/outcomes.js";

const BAR_WIDTH = 30;

/** Names and messages come from files and clients; they must not be able to steer the terminal. */
const plain = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, "\uFFFD");

export const describeVerdict = ({ outcome, message }: Verdict): string =>
  succeeded(outcome) ? message : `${outcomeName(outcome)} (${outcome}): ${message}`;

/** Each label beside the first of its lines. One without lines is left out. */
export const describeRows = (rows: readonly (readonly [string, readonly string[]])[]): string =>
  rows
    .flatMap(([label, lines]) =>
      lines.map((line, i) => `${(i === 0 ? label : "").padEnd(12)} ${line}`),
    )
    .join("\n");

/** Results go to standard output, as text or as JSON. Warnings and errors go to standard error. */
export class Output {
  private isLineOpen = false;
  private isBarShown = false;

  constructor(readonly json: boolean) {}

  print(data: object, text: string): void {
    this.write(process.stdout, this.json ? JSON.stringify(data) : plain(text));
  }

  result(verdict: Verdict, fields: object, text: string = describeVerdict(verdict)): void {
    const { outcome, message } = verdict;
    this.print({ outcome, name: outcomeName(outcome), message, ...fields }, text);
  }

  /** In a terminal, each line replaces the one before. JSON has none. */
  progress(text: string): void {
    if (this.json) return;
    if (!process.stdout.isTTY) return this.write(process.stdout, text);
    process.stdout.write(`\r${text.slice(0, (process.stdout.columns || 80) - 1)}\x1b[K`);
    this.isLineOpen = true;
  }

  /** A bar on standard error, if that is a terminal. It goes when loading is done. */
  readonly loading = ({ stage, fraction }: LoadProgress): void => {
    if (!process.stderr.isTTY) return;
    const filled = Math.round(BAR_WIDTH * fraction);
    const bar = `[${"#".repeat(filled).padEnd(BAR_WIDTH, ".")}] ${plain(stage)}`;
    this.isBarShown = fraction < 1;
    const line = this.isBarShown ? bar.slice(0, (process.stderr.columns || 80) - 1) : "";
    process.stderr.write(`\r${line}\x1b[K`);
  };

  warn(message: string): void {
    this.write(process.stderr, `warning: ${plain(message)}`);
  }

  error(verdict: Verdict): void {
    if (this.json) this.result(verdict, {});
    this.write(process.stderr, `error: ${plain(verdict.message)}`);
  }

  private write(stream: NodeJS.WriteStream, line: string): void {
    if (this.isBarShown) this.loading({ stage: "", fraction: 1 });
    if (this.isLineOpen) process.stdout.write("\n");
    this.isLineOpen = false;
    stream.write(`${line}\n`);
  }
}
