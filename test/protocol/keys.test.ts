import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readAllowList } from "../../protocol/allow-list.js";
import { connect } from "../../protocol/client.js";
import { createKeyFiles, readKeyPair, readPublicKey } from "../../protocol/keys.js";
import { fromZ85, toZ85 } from "../../protocol/z85.js";
import { tempFile, tempFolder } from "../support/files.js";

// The pairs that libzmq's manual gives for tests.
const ANN = "rq:rM>}U?@Lns47E1%kR.o@n%FcmmsL/@{H8]yf7";
const ANN_SECRET = "JTKVSB%%)wK0E.X)V>+}o?pNmC{O&4W4b!Ni{Lh6";
const BOB = "Yne@$w-vo<fVvi]a<NY6T1ed:M$fCG*[IaLV{hID";

const failureOf = (read: () => unknown) => {
  try {
    read();
  } catch (error) {
    return (error as Error).message;
  }
  throw new Error("It was accepted.");
};

test("Z85 gives the specification's example, and refuses what is not Z85", () => {
  const bytes = Buffer.from("864fd26fb559f75b", "hex");
  expect(toZ85(bytes)).toBe("HelloWorld");
  expect(fromZ85("HelloWorld")).toEqual(bytes);
  expect(["Hell", "Hell_", "%nSc1", "%nSc0"].map((text) => fromZ85(text)?.toString("hex"))).toEqual(
    [undefined, undefined, undefined, "ffffffff"],
  );
});

test("a new secret key is its owner's alone, and no file is ever overwritten", () => {
  const stem = join(tempFolder(), "robot");
  const { publicKey, publicFile, secretFile } = createKeyFiles(stem);
  const pair = readKeyPair(secretFile);
  expect([pair.publicKey, readPublicKey(publicFile)]).toEqual([publicKey, publicKey]);
  expect(statSync(secretFile).mode & 0o777).toBe(0o600);
  expect(readFileSync(publicFile, "utf8")).not.toContain(pair.secretKey);

  expect(() => createKeyFiles(stem)).toThrow(/never overwritten/);
  expect(readKeyPair(secretFile)).toEqual(pair);
  writeFileSync(`${stem}2.key`, "precious");
  expect(() => createKeyFiles(`${stem}2`)).toThrow(/never overwritten/);
  expect(readFileSync(`${stem}2.key`, "utf8")).toBe("precious");
  expect(existsSync(`${stem}2.key_secret`)).toBe(false);
});

test("a key file with a fault is refused with its cause, and is never quoted", () => {
  const certificate = (...lines: string[]) => tempFile("a.key_secret", lines.join("\n    "));
  const [mine, secret] = [`public-key = "${ANN}"`, `secret-key = "${ANN_SECRET}"`];
  expect(readKeyPair(certificate("curve", mine, secret)).secretKey).toBe(ANN_SECRET);
  for (const [file, cause] of [
    [certificate("curve", mine), /only a public key/],
    [certificate("curve", `public-key = "${BOB}"`, secret), /do not belong together/],
    [certificate("curve", mine, secret.slice(0, -3)), /secret-key is not 40 characters/],
    [certificate("curve", mine, secret, secret), /more than one secret-key/],
    [certificate('meshpilot-version = "2"', mine, secret), /not of version 1/],
    [certificate(ANN_SECRET), /is no key file/],
    [ANN_SECRET, /not the key itself/],
    [tempFolder(), /not a file/],
    [join(tempFolder(), "absent"), /absent: no such file/],
    [tempFile("huge", Buffer.alloc(2 << 20)), /larger than 1 MiB/],
  ] as const) {
    const message = failureOf(() => connect({ key: file }));
    expect(message).toMatch(cause);
    expect(message).not.toContain(ANN_SECRET.slice(0, 10));
  }
  expect(() => connect({ serverKey: certificate(mine) })).toThrow(/a key of its own/);
});

test("an allow-list is read however an editor has saved it", () => {
  const text = `version 1 # of the format\n\n#drive old ${BOB}\n  Administer\t__proto__ "${ANN}"\ndrive Zoë ${BOB} # until May`;
  const utf16 = Buffer.from(`\uFEFF${text}`, "utf16le");
  const forms = [text, `\uFEFF${text}`, text.replaceAll("\n", "\r\n"), text.replaceAll("\n", "\r")];
  for (const content of [...forms, utf16, Buffer.from(utf16).swap16(), text.normalize("NFD")]) {
    expect([...readAllowList(tempFile("allowed.txt", content))]).toEqual([
      [ANN, { name: "__proto__", role: "administer" }],
      [BOB, { name: "Zoë", role: "drive" }],
    ]);
  }
});

test("the allow-list in the manual is valid", () => {
  const [, example] = /```text\n(version[^`]*)```/.exec(readFileSync("docs/security.md", "utf8"))!;
  expect([...readAllowList(tempFile("allowed.txt", example!)).keys()]).toEqual([ANN, BOB]);
});

test("a fault in an allow-list names its line, and quotes no key", () => {
  for (const [line, cause] of [
    [`admin bob ${BOB}`, /first word must be one of watch, drive, administer/],
    [`${BOB} bob drive`, /first word/],
    [`drive ${BOB} bob`, /second word/],
    [`drive ${BOB}`, /three words/],
    [`drive Bob Smith ${BOB}`, /three words/],
    [`drive bob ${BOB.slice(1)}`, /40 characters/],
    ["drive bob bob.key", /public-key of a .key file/],
    [`drive bob ${ANN}`, /key is on line 2 too/],
    [`drive ann ${BOB}`, /name ann is on line 2 too/],
    ["version 2", /only version 1/],
    [`drive Zoë ${BOB}`, /save the file as UTF-8/],
  ] as const) {
    const text = `# Clés\nwatch ann ${ANN}\n${line}\n`;
    const file = tempFile("allowed.txt", Buffer.from(text, "latin1"));
    const message = failureOf(() => readAllowList(file));
    expect(message).toContain(`${file}, line 3: `);
    expect(message).toMatch(cause);
    expect(message).not.toContain(BOB.slice(1, 11));
  }
});
