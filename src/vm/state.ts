// State that a family of calls keeps beside a machine.
import type { Machine } from './machine.js';

/** Made on first use. */
export function machineState<State>(create: (machine: Machine) => State): (machine: Machine) => State {
  const states = new WeakMap<Machine, State>();
  return (machine) => {
    const state = states.get(machine) ?? create(machine);
    states.set(machine, state);
    return state;
  };
}

/** As `machineState`, but made anew for each session. */
export function sessionState<State>(create: (machine: Machine) => State): (machine: Machine) => State {
  const holderOf = machineState((): { state?: State } => ({}));
  return (machine) => {
    const holder = holderOf(machine);
    if (holder.state === undefined) {
      holder.state = create(machine);
      machine.atEnd(() => (holder.state = undefined));
    }
    return holder.state;
  };
}

const runsOf = machineState(() => ({ count: 0 }));

export function startRun(machine: Machine): void {
  runsOf(machine).count++;
}

/** As `machineState`, but made anew for each run. A run's repeats and tail calls share it. */
export function runState<State>(create: (machine: Machine) => State): (machine: Machine) => State {
  const holderOf = machineState((): { run?: number; state?: State } => ({}));
  return (machine) => {
    const holder = holderOf(machine);
    const { count } = runsOf(machine);
    if (holder.state === undefined || holder.run !== count) [holder.run, holder.state] = [count, create(machine)];
    return holder.state;
  };
}
