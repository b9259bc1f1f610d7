// The orders that `prog verify` can report in.
import { DrybpfError } from '../../base/errors.js';
import { alternatives } from '../../base/text.js';
import type { VerifyRow } from './row.js';

type Order = (a: VerifyRow, b: VerifyRow) => number;

const rising =
  (field: 'file' | 'program' | 'verdict'): Order =>
  (a, b) =>
    a[field] < b[field] ? -1 : Number(a[field] > b[field]);

const falling =
  (field: 'insns' | 'total_states' | 'peak_states' | 'stack_depth' | 'peak_memory_bytes' | 'duration_us'): Order =>
  (a, b) =>
    b[field] - a[field];

/** Names rise, costs fall, and failures come first. */
const ORDERS = new Map<string, Order>([
  ['file', rising('file')],
  ['program', rising('program')],
  ['verdict', (a, b) => rising('verdict')(b, a)],
  ['insns', falling('insns')],
  ['states', falling('total_states')],
  ['total_states', falling('total_states')],
  ['peak_states', falling('peak_states')],
  ['stack_depth', falling('stack_depth')],
  ['memory', falling('peak_memory_bytes')],
  ['peak_memory_bytes', falling('peak_memory_bytes')],
  ['duration_us', falling('duration_us')],
]);

/** `keys` has commas between its keys; each may be cut short. */
export function orderBy(keys: string): Order {
  const orders = keys.split(',').map((key) => {
    const found = [...ORDERS].find(([name]) => key !== '' && name.startsWith(key));
    if (found) return found[1];
    throw new DrybpfError('usage', `cannot sort by '${key}': expected ${alternatives([...ORDERS.keys()])}`);
  });
  return (a, b) => orders.reduce((result, order) => result || order(a, b), 0);
}
