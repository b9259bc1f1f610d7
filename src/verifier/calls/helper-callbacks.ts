// Helpers that call back into the program, and what each passes to its callback.
import { ITERABLE_MAPS } from '../../spec/helpers/map-use.js';
import { EINVAL, ENOTSUPP } from '../../uapi/errno.js';
import { requirePrecise } from '../precision/demand.js';
import { perProgram } from '../program.js';
import { reject } from '../refusal.js';
import { isNull, type MapTarget, pointerTo, type Reg, UNKNOWN } from '../state/register.js';
import { kernelStruct } from '../types/structs.js';
import type { Walk } from '../walk.js';
import { queueCallback } from './frames.js';
import type { HelperRules } from './helper-rules.js';

function subprogramIn(walk: Walk, register: number): number {
  const callback = walk.peek(register);
  if (callback.kind !== 'func') throw new Error('a callback is no function');
  return callback.target;
}

/** A map, and a key and a value of it. */
export const elementOf = (map: MapTarget): Reg[] => [
  pointerTo('map_ptr', map),
  pointerTo('map_key', map),
  pointerTo('map_value', map),
];

/** For each `bpf_loop` that was reached, the callback of its first path. */
const firstCallbacks = perProgram(() => new Map<number, number>());

function noteInlining(walk: Walk, subprogram: number): void {
  const first = firstCallbacks(walk.program);
  if (!first.has(walk.pc)) first.set(walk.pc, subprogram);
  else if (!walk.note.inlinesLoop) return;
  const hasNoFlags = isNull(walk.peek(4));
  if (hasNoFlags) requirePrecise(walk, 4);
  walk.note.inlinesLoop = hasNoFlags && first.get(walk.pc) === subprogram;
}

export const CALLBACK_RULES: HelperRules = {
  loop(walk) {
    const subprogram = subprogramIn(walk, 2);
    noteInlining(walk, subprogram);
    const { frame, log, program } = walk;
    if (program.can.iteratesCallbacks) requirePrecise(walk, 1);
    if (!program.can.iteratesCallbacks || frame.callbackRounds < walk.peek(1).value.unsignedMax) {
      return queueCallback(walk, { subprogram, args: [UNKNOWN, walk.peek(3)] });
    }
    frame.callbackRounds = 0;
    if (log.level > 1) log.line(`frame${frame.activation.index} bpf_loop iteration limit reached`);
  },

  for_each_map_elem(walk, { target }) {
    if (walk.note.map === 'many' && !walk.program.can.iteratesAnyMap) {
      reject('varying-map', EINVAL, 'tail_call abusing map_ptr', 1);
    }
    if (!ITERABLE_MAPS.includes(target.map.type)) {
      reject('wrong-map-type', ENOTSUPP, 'callback function not allowed for map', 1);
    }
    queueCallback(walk, { subprogram: subprogramIn(walk, 2), args: [...elementOf(target), walk.peek(3)] });
  },

  timer_set_callback(walk, { target }) {
    queueCallback(walk, { subprogram: subprogramIn(walk, 2), args: elementOf(target), later: 'atomic' });
  },

  find_vma(walk) {
    const mapping = pointerTo('btf_id', kernelStruct(walk.program, 'vm_area_struct'));
    queueCallback(walk, { subprogram: subprogramIn(walk, 3), args: [walk.peek(1), mapping, walk.peek(4)] });
  },

  user_ringbuf_drain(walk) {
    const record = pointerTo(
      'dynptr_ptr',
      { type: 'local', first: true },
      { id: walk.program.can.guardedDynptrs ? walk.newId() : 0 },
    );
    queueCallback(walk, { subprogram: subprogramIn(walk, 2), args: [record, walk.peek(3)] });
  },
};
