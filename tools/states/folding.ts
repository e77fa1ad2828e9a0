// A driving robot's machines go round the same states many times a second. Folding those rounds
// leaves the rare transition to be seen.

/** A run of one machine's transitions, each of which it had taken shortly before. */
export interface Fold {
  readonly machine: string;
  /** In the order of their first entry. */
  readonly states: string[];
  count: number;
  readonly first: number;
  last: number;
  /** The state that the run has led to. */
  state: string;
}

export interface Folded {
  /** The run that the transition belongs to. None: it is news. */
  readonly fold?: Fold;
  /** A run that this transition has ended. */
  readonly ended?: Fold;
}

/** Seconds after which a transition is news again. */
const MEMORY = 3;
/** A machine that wavers between two ways out of a state is news at most this often, in seconds. */
const WAVERING = 1;

interface Exit {
  taken: number;
  told: number;
}

interface Track {
  state?: string;
  fold?: Fold | undefined;
  /** By the state that is left: its ways out, and the one that was last news. */
  readonly ways: Map<string, { readonly exits: Map<string, Exit>; usual?: string }>;
}

export class Folding {
  private readonly tracks = new Map<string, Track>();

  add(machine: string, state: string, stamp: number): Folded {
    const track: Track = this.tracks.get(machine) ?? { ways: new Map() };
    this.tracks.set(machine, track);
    const isRepeat = noteTransition(track, state, stamp);
    const open = track.fold;
    if (isRepeat && open && stamp - open.last <= MEMORY) {
      if (!open.states.includes(state)) open.states.push(state);
      Object.assign(open, { count: open.count + 1, last: stamp, state });
      return { fold: open };
    }
    track.fold = isRepeat
      ? { machine, states: [state], count: 1, first: stamp, last: stamp, state }
      : undefined;
    return { ...(track.fold && { fold: track.fold }), ...(open && { ended: open }) };
  }

  /** Ends the runs that have stood still for a while. */
  endIdle(now: number): Fold[] {
    const ended: Fold[] = [];
    for (const track of this.tracks.values()) {
      if (!track.fold || now - track.fold.last <= MEMORY) continue;
      ended.push(track.fold);
      track.fold = undefined;
    }
    return ended;
  }

  /** For a new goal, whose transitions are all news. Returns the runs that were open. */
  forget(): Fold[] {
    const ended = this.endIdle(Infinity);
    this.tracks.clear();
    return ended;
  }
}

/** Returns whether the transition is a repeat. */
function noteTransition(track: Track, to: string, stamp: number): boolean {
  const from = track.state ?? "";
  track.state = to;
  const ways = track.ways.get(from) ?? { exits: new Map<string, Exit>() };
  track.ways.set(from, ways);
  const exit = ways.exits.get(to) ?? { taken: -Infinity, told: -Infinity };
  ways.exits.set(to, exit);
  const isRepeat = ways.usual === to ? stamp - exit.taken <= MEMORY : stamp - exit.told <= WAVERING;
  exit.taken = stamp;
  if (!isRepeat) [exit.told, ways.usual] = [stamp, to];
  return isRepeat;
}

export const describeFold = ({ states, count, first, last }: Fold): string =>
  `${states.join(" ⇄ ")}, ${count} transitions in ${(last - first).toFixed(1)} s`;
