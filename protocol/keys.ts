// Key files, in ZeroMQ's certificate format. No message here quotes a file: it may hold a secret.
import { createPrivateKey, createPublicKey } from "node:crypto";
import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import * as Data from "effect/Data";
import { curveKeyPair } from "zeromq";
import { messageOf } from "./outcomes.js";
import { fromZ85, toZ85 } from "./z85.js";

export class KeyFileError extends Data.TaggedError("KeyFileError")<{ readonly message: string }> {}

/** Both in Z85. */
export interface KeyPair {
  readonly publicKey: string;
  readonly secretKey: string;
}

export const KEY_LENGTH = 40;
const VERSION = "1";
const MAX_FILE_BYTES = 1 << 20;

export const isKey = (text: string): boolean =>
  text.length === KEY_LENGTH && fromZ85(text) !== undefined;

/** Z85 has no quotes of any kind, so those that a text editor has curled are no part of a key. */
export const unquoted = (text: string): string => text.replace(/^["'“‘]|["'”’]$/g, "");

/** Node's own message would name the file a second time. */
const causeOf = (error: unknown): string =>
  getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);

/** The trimmed lines of a file that a person may have edited, on any system. */
export function readLines(file: string, what: string): string[] {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error("it is not a file");
    if (stats.size > MAX_FILE_BYTES) throw new Error("it is larger than 1 MiB");
    const bytes = readFileSync(file);
    const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)];
    const text = new TextDecoder(encoding).decode(bytes);
    return text.split(/\r\n|\r|\n/).map((line) => line.trim());
  } catch (error) {
    const message = isKey(file)
      ? `Cannot read the ${what}: give the name of its file, and not the key itself.`
      : `Cannot read the ${what} ${file}: ${causeOf(error)}.`;
    throw new KeyFileError({ message });
  }
}

function readCertificate(file: string): { publicKey: string; secretKey: string | undefined } {
  const lines = readLines(file, "key");
  const fail = (fault: string): never => {
    throw new KeyFileError({ message: `${file} ${fault}.` });
  };
  const field = (name: string): string | undefined => {
    const values = lines.flatMap(
      (line) => new RegExp(`^${name}\\s*=\\s*(\\S*)`).exec(line)?.[1] ?? [],
    );
    if (values.length > 1) fail(`has more than one ${name}`);
    return values[0] && unquoted(values[0]);
  };
  const key = (name: string): string | undefined => {
    const value = field(name);
    if (value === undefined || isKey(value)) return value;
    return fail(`is damaged: its ${name} is not ${KEY_LENGTH} characters of Z85`);
  };
  // Other tools' certificates have no version.
  if ((field("meshpilot-version") ?? VERSION) !== VERSION) {
    fail(`is not of version ${VERSION}, the only one that this meshpilot reads`);
  }
  return {
    publicKey: key("public-key") ?? fail("is no key file; `meshpilot keygen` makes them"),
    secretKey: key("secret-key"),
  };
}

export const readPublicKey = (file: string): string => readCertificate(file).publicKey;

export function readKeyPair(file: string): KeyPair {
  const { publicKey, secretKey } = readCertificate(file);
  if (secretKey === undefined) {
    const message = `${file} holds only a public key. Give the file that ends in .key_secret.`;
    throw new KeyFileError({ message });
  }
  // Otherwise every handshake would fail, and neither side could say why.
  if (publicHalfOf(secretKey) !== publicKey) {
    const message = `${file} is damaged: its public and its secret key do not belong together.`;
    throw new KeyFileError({ message });
  }
  return { publicKey, secretKey };
}

/** What goes before an X25519 secret key in PKCS #8. */
const PKCS8_HEADER = Buffer.from("302e020100300506032b656e04220420", "hex");

function publicHalfOf(secretKey: string): string {
  const key = Buffer.concat([PKCS8_HEADER, fromZ85(secretKey)!]);
  const publicKey = createPublicKey(createPrivateKey({ key, format: "der", type: "pkcs8" }));
  return toZ85(Buffer.from(publicKey.export({ format: "jwk" }).x!, "base64url"));
}

/** Writes both files or neither, and never over one that exists. */
export function createKeyFiles(stem: string): {
  publicKey: string;
  publicFile: string;
  secretFile: string;
} {
  const { publicKey, secretKey } = curveKeyPair();
  const [publicFile, secretFile] = [`${stem}.key`, `${stem}.key_secret`];
  const body = `metadata\n    meshpilot-version = "${VERSION}"\ncurve\n    public-key = "${publicKey}"\n`;
  const secret = `# A secret ZeroMQ CURVE key. Whoever reads this file can act as its owner.\n${body}    secret-key = "${secretKey}"\n`;
  createFile(secretFile, secret, 0o600);
  try {
    createFile(publicFile, `# A public ZeroMQ CURVE key. Anyone may have it.\n${body}`, 0o644);
  } catch (error) {
    rmSync(secretFile);
    throw error;
  }
  return { publicKey, publicFile, secretFile };
}

function createFile(file: string, text: string, mode: number): void {
  try {
    writeFileSync(file, text, { flag: "wx", mode, flush: true });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (syscall !== "open") rmSync(file, { force: true });
    const cause = code === "EEXIST" ? "it exists, and keys are never overwritten" : causeOf(error);
    throw new KeyFileError({ message: `Cannot write ${file}: ${cause}.` });
  }
}
