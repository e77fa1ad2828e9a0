// The elements of an XML file that describe geometry, as a tree.
import { isUtf8 } from "node:buffer";
import { unescape } from "node:querystring";
import { SaxesParser } from "saxes";
import { quote, refuse } from "../checks.js";
import { decodeInPieces, trimEnd } from "../files.js";
import { NumberList } from "../number-list.js";
import { TextScanner } from "../text-scanner.js";

const SKIPPED = /^(extra|library_(animations|effects|materials|images|lights|cameras))$/;
const WITH_TEXT = /^(\w+_array|p|h|vcount|up_axis|\w*matrix|translate|rotate|scale|lookat)$/;

export class XmlElement {
  readonly children: XmlElement[] = [];
  /** As bytes, outside the JavaScript heap, which a large mesh would fill. */
  readonly text: Buffer[] = [];

  constructor(
    readonly name: string,
    readonly attributes: Readonly<Record<string, string | undefined>>,
    readonly line: number,
  ) {}

  all(name: string): XmlElement[] {
    return this.children.filter((child) => child.name === name);
  }

  first(name: string): XmlElement | undefined {
    return this.children.find((child) => child.name === name);
  }

  required(name: string): XmlElement {
    return this.first(name) ?? this.fail(`has no <${name}>`);
  }

  /** An attribute that counts something. */
  count(name: string, fallback?: number): number {
    const text = this.attributes[name]?.trim() ?? fallback?.toString() ?? "";
    return /^\d+$/.test(text) ? Number(text) : this.fail(`has ${quote(text)} as its ${name}`);
  }

  numbers(): Float64Array {
    const bytes = this.text.length === 1 ? this.text[0]! : Buffer.concat(this.text);
    // Some exporters print numbers as their user's locale does.
    const text = new TextScanner(bytes, { firstLine: this.line, decimalComma: true });
    const numbers = new NumberList(Float64Array, 16);
    while (text.more()) numbers.push(text.number());
    return numbers.toArray();
  }

  fail(problem: string): never {
    refuse(`line ${this.line}: <${this.name}> ${problem}`);
  }
}

export function parseXml(bytes: Buffer, onProgress: (fraction: number) => void): XmlElement {
  const document = new XmlElement("", {}, 1);
  const open = [document];
  let skipping = 0;
  let isAtEnd = false;
  const parser = new SaxesParser();
  // XML allows nothing before its declaration, but files that were pasted together have blanks.
  const start = Math.max(
    0,
    bytes.findIndex((byte) => byte > 0x20),
  );
  const linesBefore = bytes.subarray(0, start).filter((byte) => byte === 0x0a).length;
  parser.on("error", ({ message }) => {
    const cause = message.replace(/^\d+:\d+: |\.$/g, "").slice(0, 200);
    const problem = isAtEnd ? "it is cut off" : "it is not valid XML";
    refuse(`line ${linesBefore + parser.line}: ${problem} (${cause})`);
  });
  parser.on("opentag", ({ name, attributes }) => {
    const local = name.slice(name.indexOf(":") + 1);
    if (skipping > 0 || SKIPPED.test(local)) {
      skipping++;
      return;
    }
    const element = new XmlElement(local, attributes, linesBefore + parser.line);
    open.at(-1)!.children.push(element);
    open.push(element);
  });
  parser.on("closetag", () => (skipping > 0 ? skipping-- : open.pop()));
  const addText = (text: string): void => {
    const element = open.at(-1)!;
    if (skipping === 0 && WITH_TEXT.test(element.name)) element.text.push(Buffer.from(text));
  };
  parser.on("text", addText);
  parser.on("cdata", addText);

  let done = 0;
  try {
    for (const piece of decodeInPieces(
      trimEnd(bytes.subarray(start)),
      isUtf8(bytes) ? "utf-8" : "latin1",
    )) {
      parser.write(piece);
      onProgress((done += piece.length) / bytes.length);
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    refuse(`line ${linesBefore + parser.line}: one element holds over 500 MB of text`);
  }
  isAtEnd = true;
  parser.close();
  return document.children[0] ?? refuse("it is not COLLADA");
}

/** Finds the elements that attributes such as `url="#wall"` refer to. */
export class Links {
  /** By kind and id, since exporters give a node and its geometry the same id. */
  private readonly targets = new Map<string, XmlElement>();

  constructor(
    root: XmlElement,
    private readonly outer?: Links,
  ) {
    const elements = [root];
    for (const element of elements) {
      const key = `${element.name}#${element.attributes.id}`;
      if (element.attributes.id !== undefined && !this.targets.has(key))
        this.targets.set(key, element);
      for (const child of element.children) elements.push(child);
    }
  }

  follow(from: XmlElement, attribute: string, ...kinds: string[]): XmlElement {
    const url = from.attributes[attribute] ?? from.fail(`has no ${attribute}`);
    const id = url.replace(/^#/, "");
    for (const kind of kinds) {
      const target = this.find(`${kind}#${id}`) ?? this.find(`${kind}#${unescape(id)}`);
      if (target) return target;
    }
    from.fail(`refers to ${quote(url)}, which is no <${kinds[0]}> in this file`);
  }

  private find(key: string): XmlElement | undefined {
    return this.targets.get(key) ?? this.outer?.find(key);
  }
}
