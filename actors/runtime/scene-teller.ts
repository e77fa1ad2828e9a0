import type { SceneFields, SceneTopic } from "../../protocol/scene.js";
import type { Message } from "../../protocol/topics.js";
import type { ActorContext } from "./actor.js";

/** In seconds. The navigator may be in a process that starts later, or restarts. */
const REPEAT_PERIOD = 2;

/** Call the result regularly with how things are. It tells the navigator when they have changed. */
export function sceneTeller<T extends SceneTopic>(
  { bus, clock }: ActorContext,
  topic: T,
): (fields: SceneFields<T>) => void {
  let told = { text: "", time: -Infinity };
  return (fields) => {
    const [text, time] = [JSON.stringify(fields), clock.now()];
    if (text === told.text && time < told.time + REPEAT_PERIOD) return;
    told = { text, time };
    bus.publish("scene", { topic, fields } as Message<"scene">);
  };
}
