// The keys that a server lets in: a text file with `ROLE NAME KEY` on each line.
import { isKey, KEY_LENGTH, KeyFileError, readLines, unquoted } from "./keys.js";
import { ROLES, type Role } from "./roles.js";

export interface Holder {
  readonly name: string;
  readonly role: Role;
}

/** By public key. */
export type AllowList = ReadonlyMap<string, Holder>;

const VERSION = "1";
/** Shorter than a key, so that a secret one that was pasted in the wrong place is never quoted. */
const MAX_NAME_LENGTH = 32;

export const isHolderName = (name: string): boolean =>
  name.length <= MAX_NAME_LENGTH && /^[\p{L}\p{M}\p{N}_.@-]+$/u.test(name);
export const NAME_RULE = `at most ${MAX_NAME_LENGTH} letters, digits and any of _ . @ -`;

export function readAllowList(file: string): AllowList {
  const holders = new Map<string, Holder>();
  const [lineOfKey, lineOfName] = [new Map<string, number>(), new Map<string, number>()];
  for (const [index, line] of readLines(file, "allow-list").entries()) {
    const fail = (fault: string): never => {
      throw new KeyFileError({ message: `${file}, line ${index + 1}: ${fault}.` });
    };
    // A key may hold a #, but none begins with one: that would be a number beyond 32 bits.
    const content = line.replace(/(^|\s)#.*/s, "").trimEnd();
    if (content === "") continue;
    if (content.includes("\uFFFD"))
      fail("this is neither UTF-8 nor UTF-16; save the file as UTF-8");
    const words = content.split(/\s+/);
    if (words[0]!.toLowerCase() === "version") {
      if (words.slice(1).join() !== VERSION) fail(`this meshpilot reads only version ${VERSION}`);
      continue;
    }

    if (words.length !== 3) fail("expected three words: a role, a name and a public key");
    const role =
      ROLES.find((each) => each === words[0]!.toLowerCase()) ??
      fail(`the first word must be one of ${ROLES.join(", ")}`);
    const [name, key] = [words[1]!.normalize(), unquoted(words[2]!)];
    if (!isHolderName(name)) fail(`the second word must be a name of ${NAME_RULE}`);
    if (!isKey(key)) {
      fail(`the third word must be the public-key of a .key file: ${KEY_LENGTH} characters of Z85`);
    }
    // Deleting one line must be enough to revoke a key.
    if (lineOfKey.has(key)) fail(`this key is on line ${lineOfKey.get(key)} too`);
    if (lineOfName.has(name)) fail(`the name ${name} is on line ${lineOfName.get(name)} too`);
    lineOfKey.set(key, index + 1);
    lineOfName.set(name, index + 1);
    holders.set(key, { name, role });
  }
  return holders;
}
