import { ConfigError, sentence, type Entries } from "../source.js";

/** ROS 2's `<node>: ros__parameters:`, or the node's name alone, as ROS 1's `rosparam dump` has it. */
const WRAPPER = /^.*?\.ros__parameters(\.|$)|^\/?move_base_flex(\.|$)/;
const FOR_ALL_NODES = /^\/?\*+\.ros__parameters/;

const wrapperOf = (key: string): string => WRAPPER.exec(key)?.[0] ?? "";

/** Takes the wrapper off our node's keys. Where a file sets up other nodes too, theirs stays on. */
export function unwrapNode(entries: Entries): Entries {
  const keys = [...entries.keys()];
  const forAll = keys.filter((key) => FOR_ALL_NODES.test(key));
  const forOne = keys.filter((key) => wrapperOf(key) !== "" && !FOR_ALL_NODES.test(key));
  const telling = forOne.filter((key) => /move_base_flex\.|ros__parameters\.mesh_map\./.test(key));
  const [first, second] = new Set((telling.length > 0 ? telling : forOne).map(wrapperOf));
  if (telling.length > 0 && second !== undefined) {
    const { origin } = entries.get(telling.find((key) => wrapperOf(key) === second)!)!;
    const problem = `a file may set up one navigation node, and ${first!.slice(0, -1)} came first`;
    throw new ConfigError({ message: sentence(origin, second.slice(0, -1), problem) });
  }
  const ours = second === undefined ? forOne.filter((key) => wrapperOf(key) === first) : [];
  // As in ROS, what is set for one node beats what is set for all.
  const wrapped = new Set([...forAll, ...ours]);
  const unwrapped: Entries = new Map([...entries].filter(([key]) => !wrapped.has(key)));
  for (const key of wrapped) unwrapped.set(key.slice(wrapperOf(key).length), entries.get(key)!);
  return unwrapped;
}
