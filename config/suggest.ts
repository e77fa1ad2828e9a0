import { closest, distance } from "fastest-levenshtein";

const LONGEST_KEY = 200;

const lastPart = (key: string): string => key.slice(key.lastIndexOf(".") + 1);

/** The key that was probably meant: one that is spelt nearly the same, or stands in another place. */
export function suggestKey(key: string, candidates: readonly string[]): string | undefined {
  if (key.length > LONGEST_KEY) return undefined;
  const allowed = Math.min(3, Math.ceil(lastPart(key).length / 3));
  const alike = candidates.filter((other) => Math.abs(other.length - key.length) <= allowed);
  const nearest = alike.length > 0 ? closest(key, alike) : undefined;
  if (nearest && distance(key, nearest) <= allowed) return nearest;
  // Too little indentation, or too much.
  const section = key.slice(0, key.lastIndexOf(".") + 1);
  return (
    candidates.find((other) => other.endsWith(`.${key}`)) ??
    candidates.find(
      (other) => key.endsWith(`.${other}`) && candidates.includes(section.slice(0, -1)),
    )
  );
}
