// Coverage as the library's users hold it: the counts alone, without the probes that make them.
import { Coverage as Counts } from '../coverage/coverage.js';
import type { CoverageSummary } from '../coverage/summary.js';
import { checkedText, misuse } from './arguments.js';

const counts = new WeakMap<Coverage, Counts>();

/** @internal */
export function countsOf(coverage: Coverage): Counts {
  const own = counts.get(coverage);
  if (!own) throw misuse('coverage must be a Coverage');
  return own;
}

/** Counts the lines, branches and functions that run in the kernels that it is given to. */
export class Coverage {
  constructor() {
    counts.set(this, new Counts());
  }

  summary(): CoverageSummary {
    return countsOf(this).summary();
  }

  lcov(): string {
    return countsOf(this).lcov();
  }

  /** Moves the counts to an lcov file, which other processes may be adding to as well, and sums up that file. */
  addTo(path: string): CoverageSummary {
    return countsOf(this).addTo(checkedText(path, 'the path'));
  }
}
