// The parts of the page that tell why: states, events, health, parameters and the timeline.
import { mountHealth } from "./health/health.js";
import type { Session, Shell } from "./panel.js";
import type { Update } from "./panels/parts.js";
import { mountParameters } from "./parameters/parameters.js";
import { mountFailure } from "./states/failure.js";
import { mountStates } from "./states/states.js";
import { mountEventList } from "./timeline/event-list.js";
import { mountTimeline } from "./timeline/timeline.js";
import { Viewport } from "./timeline/viewport.js";

/** Nobody reads faster, and the 3D view needs the frames. */
const PERIOD_MS = 100;

export function mountPanels(session: Session, shell: Shell): void {
  const updates: Update[] = [];
  const viewport = new Viewport(session);
  let isResting = false;
  let isDue = false;
  let shownTime = NaN;

  const update = (): void => {
    [isDue, shownTime] = [false, session.cursor.time];
    viewport.follow();
    // Each on its own, so that a fault in one leaves the others working.
    for (const each of updates) queueMicrotask(each);
  };
  const updateSoon = (): void => {
    isDue = true;
    if (isResting) return;
    isResting = true;
    update();
    setTimeout(() => {
      isResting = false;
      if (isDue) updateSoon();
    }, PERIOD_MS);
  };
  const addTab = (title: string, mount: (body: HTMLElement) => Update): void => {
    const body = shell.addTab(title, update);
    const updateTab = mount(body);
    updates.push(() => body.hidden || updateTab());
  };

  addTab("States", (body) => {
    const { tab, large } = mountStates(body, session);
    updates.push(large);
    return tab;
  });
  addTab("Events", (body) => mountEventList(body, session, viewport));
  addTab("Health", (body) => mountHealth(body, session));
  addTab("Parameters", (body) => mountParameters(body, session));
  updates.push(mountTimeline(shell.dock, session, viewport), mountFailure(shell.notices, session));
  session.onChange(() => {
    const isScrubbed = !session.cursor.isPlaying && session.cursor.time !== shownTime;
    if (isScrubbed) update();
    else updateSoon();
  });
  update();
}
