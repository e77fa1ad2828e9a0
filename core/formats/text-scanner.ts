import { isCoordinate, MAX_COLUMNS, quote, refuse } from "./checks.js";

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const HASH = 0x23;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const LOWER_CASE = 0x20;
const LETTER_E = 0x65;
const END = -1;

/** Each is exact as a double, so that one division or product rounds correctly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const MAX_WORD_BYTES = 400;
const MAX_LINE_BYTES = 1 << 16;
const PROGRESS_BYTES = 1 << 22;

export interface Syntax {
  /** `#` starts a comment. */
  readonly comments?: boolean;
  /** A backslash at the end of a line joins the next line to it. */
  readonly continuations?: boolean;
  /** Characters that end a word, as blanks do, but that are not skipped. */
  readonly delimiters?: string;
  readonly decimalComma?: boolean;
  /** The line of the file on which these bytes begin. */
  readonly firstLine?: number;
  readonly onProgress?: (fraction: number) => void;
}

/** Reads words and numbers straight from bytes. Lines end with LF, CRLF or CR. */
export class TextScanner {
  offset = 0;
  hasReadDecimalComma = false;
  /** Per byte value. Control characters count as blanks: padding, DOS's end-of-file mark. */
  private readonly endsWord = new Uint8Array(256).fill(1, 0, SPACE + 1);
  private nextReport = PROGRESS_BYTES;

  constructor(
    private readonly bytes: Buffer,
    private readonly syntax: Syntax = {},
  ) {
    for (const byte of Buffer.from(syntax.delimiters ?? "")) this.endsWord[byte] = 1;
    if (syntax.comments) this.endsWord[HASH] = 1;
    if (syntax.continuations) this.endsWord[BACKSLASH] = 1;
  }

  /** The byte at the cursor, or -1 at the end. */
  peek(): number {
    return this.byteAt(this.offset);
  }

  /** Moves to the next word of this line, if there is one. */
  moreOnLine(): boolean {
    for (; ; this.offset++) {
      const byte = this.peek();
      if (byte === LF || byte === CR || byte === END) return false;
      if (byte <= SPACE) continue;
      if (byte === HASH && this.syntax.comments) return false;
      if (byte !== BACKSLASH || !this.syntax.continuations || !this.joinNextLine()) return true;
    }
  }

  /** Moves to the next word of any line, if there is one. */
  more(): boolean {
    while (!this.moreOnLine()) {
      if (this.offset >= this.bytes.length) return false;
      this.skipLine();
    }
    return true;
  }

  skipLine(): void {
    this.offset = this.lineEnd();
    if (this.peek() === CR) this.offset++;
    if (this.peek() === LF) this.offset++;
    if (this.offset < this.nextReport) return;
    this.nextReport = this.offset + PROGRESS_BYTES;
    this.syntax.onProgress?.(this.offset / this.bytes.length);
  }

  /** Leaves the cursor at the end of the line. */
  restOfLine(): string {
    const start = this.offset;
    this.offset = this.lineEnd();
    return this.bytes.toString("utf8", start, Math.min(this.offset, start + MAX_LINE_BYTES)).trim();
  }

  /** The next word of this line; empty if there is none. */
  word(): string {
    return this.moreOnLine() ? this.wordAtCursor() : "";
  }

  private wordAtCursor(): string {
    const start = this.offset++;
    while (!this.isWordEnd(this.offset)) this.offset++;
    return this.bytes.toString("utf8", start, Math.min(this.offset, start + MAX_WORD_BYTES));
  }

  /** Takes the word at the cursor if it is `keyword`, which is in lower case, in any case. */
  take(keyword: string): boolean {
    for (let i = 0; i < keyword.length; i++) {
      if ((this.byteAt(this.offset + i) | LOWER_CASE) !== keyword.charCodeAt(i)) return false;
    }
    if (!this.isWordEnd(this.offset + keyword.length)) return false;
    this.offset += keyword.length;
    return true;
  }

  /** Takes the byte at the cursor if it is `delimiter`. */
  takeDelimiter(delimiter: string): boolean {
    if (this.peek() !== delimiter.charCodeAt(0)) return false;
    this.offset++;
    return true;
  }

  isAtWordEnd(): boolean {
    return this.isWordEnd(this.offset);
  }

  /** The next number of this line. NaN and infinities, spelt out, are numbers. */
  number(): number {
    if (!this.moreOnLine()) {
      this.fail(`${this.peek() === END ? "it is cut off: " : ""}a number is missing`);
    }
    let at = this.offset;
    let byte = this.byteAt(at);
    const isNegative = byte === MINUS;
    if (isNegative || byte === PLUS) byte = this.byteAt(++at);
    const first = at;
    let digits = 0;
    let point = -1;
    for (; ; byte = this.byteAt(++at)) {
      const digit = byte - ZERO;
      if (digit >= 0 && digit <= 9) digits = 10 * digits + digit;
      else if (byte === POINT && point < 0) point = at;
      else break;
    }
    const hasDigits = at - first > (point < 0 ? 0 : 1);
    let power = point < 0 ? 0 : point + 1 - at;
    if ((byte | LOWER_CASE) === LETTER_E) {
      // Only the form that printf writes, e+05; others take the slow way.
      const sign = this.byteAt(at + 1);
      const tens = this.byteAt(at + 2) - ZERO;
      const units = this.byteAt(at + 3) - ZERO;
      if ((sign === PLUS || sign === MINUS) && tens >>> 0 <= 9 && units >>> 0 <= 9) {
        power += (sign === MINUS ? -1 : 1) * (10 * tens + units);
        at += 4;
      }
    }
    const isExact = digits <= Number.MAX_SAFE_INTEGER && Math.abs(power) < POWERS_OF_TEN.length;
    const isSpecial = byte === HASH && point === at - 1;
    if (!hasDigits || !isExact || isSpecial || !this.isWordEnd(at)) return this.unusualNumber();
    this.offset = at;
    const value = power < 0 ? digits / POWERS_OF_TEN[-power]! : digits * POWERS_OF_TEN[power]!;
    return isNegative ? -value : value;
  }

  numbersOnLine(): number[] {
    const numbers: number[] = [];
    while (this.moreOnLine()) {
      if (numbers.push(this.number()) > MAX_COLUMNS)
        this.fail(`it has over ${MAX_COLUMNS} numbers`);
    }
    return numbers;
  }

  /** The next number of this line, which must be able to place a vertex. */
  coordinate(): number {
    const value = this.number();
    return isCoordinate(value) ? value : this.fail(`a vertex has the coordinate ${value}`);
  }

  /** Names the cursor's line; at the end of the file, the last line. */
  fail(problem: string): never {
    const end = Math.min(this.offset, this.bytes.length - 1);
    let line = this.syntax.firstLine ?? 1;
    for (let at = 0; at < end; at++) {
      if (this.bytes[at] === LF || (this.bytes[at] === CR && this.bytes[at + 1] !== LF)) line++;
    }
    refuse(`line ${line}: ${problem}`);
  }

  /** For formats without counts, in which a stretch that a crash left blank would go unseen. */
  refuseZeroBytes(): void {
    const at = this.bytes.indexOf(0);
    if (at < 0 || at === this.bytes.length - 1) return;
    this.offset = at;
    this.fail("it holds zero bytes, so it is damaged or is not text");
  }

  /** A file that is cut off inside its last number is still well formed; this is the only sign. */
  warnIfEndsInNumber(warnings: string[]): void {
    if (!/\d[./ \t]*$/.test(this.bytes.subarray(-16).toString("latin1"))) return;
    warnings.push("its last line has no line end, so the file may be cut off");
  }

  private unusualNumber(): number {
    let word = this.word();
    if (word.endsWith(".") && this.peek() === HASH) word += this.wordAtCursor();
    const text = this.syntax.decimalComma ? word.replace(",", ".") : word;
    if (text !== word) this.hasReadDecimalComma = true;
    if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text)) return Number(text);
    // The forms with a # are those of Microsoft's C library.
    if (/^[+-]?(nan(\(\w*\))?|1\.#(ind|[qs]nan)\d*)$/i.test(text)) return NaN;
    if (/^[+-]?(inf(inity)?|1\.#inf\d*)$/i.test(text))
      return text[0] === "-" ? -Infinity : Infinity;
    const hint = word.includes(",") ? "; decimals need a point" : "";
    this.fail(`${quote(word)} is not a number${hint}`);
  }

  private byteAt(at: number): number {
    return at < this.bytes.length ? this.bytes[at]! : END;
  }

  private isWordEnd(at: number): boolean {
    return at >= this.bytes.length || this.endsWord[this.bytes[at]!] === 1;
  }

  private lineEnd(): number {
    const { bytes } = this;
    let at = this.offset;
    while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
    return at;
  }

  /** At a backslash: moves to the last byte of the line's end, if only blanks come between. */
  private joinNextLine(): boolean {
    let at = this.offset + 1;
    while (this.byteAt(at) === SPACE || this.byteAt(at) === TAB) at++;
    if (this.byteAt(at) === CR && this.byteAt(at + 1) === LF) at++;
    if (this.byteAt(at) !== LF && this.byteAt(at) !== CR) return false;
    this.offset = at;
    return true;
  }
}
