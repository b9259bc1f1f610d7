// For commands that print what other processes add to the state.
import { setTimeout } from 'node:timers/promises';

const POLL_MILLISECONDS = 100;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Calls `poll` once, or until a signal asks us to stop. It then returns, so that JSON output ends whole. */
export async function follow(once: boolean, poll: () => Promise<void>): Promise<void> {
  if (once) return poll();
  let stopped = false;
  const stop = (): void => void (stopped = true);
  for (const signal of SIGNALS) process.once(signal, stop);
  try {
    for (await poll(); !stopped; await poll()) await setTimeout(POLL_MILLISECONDS);
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
