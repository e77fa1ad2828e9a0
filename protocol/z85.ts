// ZeroMQ's text form of keys (its RFC 32): five characters for every four bytes.
const DIGITS =
  "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";

export function toZ85(bytes: Buffer): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 4) {
    const value = bytes.readUInt32BE(at);
    for (let place = 4; place >= 0; place--) text += DIGITS[Math.floor(value / 85 ** place) % 85];
  }
  return text;
}

/** Undefined for a text that is not Z85. */
export function fromZ85(text: string): Buffer | undefined {
  if (text.length % 5 !== 0) return undefined;
  const bytes = Buffer.alloc((4 * text.length) / 5);
  for (let group = 0; 5 * group < text.length; group++) {
    let value = 0;
    for (const digit of text.slice(5 * group, 5 * group + 5)) {
      value = DIGITS.includes(digit) ? 85 * value + DIGITS.indexOf(digit) : Infinity;
    }
    if (value >= 2 ** 32) return undefined;
    bytes.writeUInt32BE(value, 4 * group);
  }
  return bytes;
}
