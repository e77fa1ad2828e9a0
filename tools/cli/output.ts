import { outcomeName, succeeded, type Verdict } from "../../protocol/outcomes.js";

/** Names and messages come from files and clients; they must not be able to steer the terminal. */
const plain = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, "\uFFFD");

export const describeVerdict = ({ outcome, message }: Verdict): string =>
  succeeded(outcome) ? message : `${outcomeName(outcome)} (${outcome}): ${message}`;

/** Results go to standard output, as text or as JSON. Warnings and errors go to standard error. */
export class Output {
  private isLineOpen = false;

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

  warn(message: string): void {
    this.write(process.stderr, `warning: ${plain(message)}`);
  }

  error(verdict: Verdict): void {
    if (this.json) this.result(verdict, {});
    this.write(process.stderr, `error: ${plain(verdict.message)}`);
  }

  private write(stream: NodeJS.WriteStream, line: string): void {
    if (this.isLineOpen) process.stdout.write("\n");
    this.isLineOpen = false;
    stream.write(`${line}\n`);
  }
}
