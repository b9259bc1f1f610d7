// What single helpers ask or do beyond their prototypes.
import { countConversions } from '../../../spec/helpers/formats.js';
import { ITERABLE_MAPS } from '../../../spec/helpers/map-use.js';
import { hasTrampoline } from '../../../spec/program-role.js';
import { EACCES, EINVAL, ENOTSUPP } from '../../../uapi/errno.js';
import { BPF_F_RDONLY_PROG } from '../../../uapi/flags.js';
import type { HelperName } from '../../../uapi/helpers.js';
import { programTypeNumber } from '../../../uapi/program-types.js';
import { attachTargetOf, roleOf } from '../../admission/attachment.js';
import { kindName } from '../../log/words.js';
import { invalidatePacketPointers } from '../../memory/packet.js';
import { perProgram } from '../../program.js';
import { reject } from '../../refusal.js';
import { isNull, isPlain, pointerTo, UNKNOWN } from '../../state/register.js';
import { kernelStruct } from '../../types/structs.js';
import { callsBack, callsBackLater, MAP_ELEMENT, passedOn, type Source } from '../callbacks.js';
import { VOID_HOOK_NOTE } from '../exit-value.js';
import { inOrder, type Step } from '../plan.js';
import { tailCall } from '../tail-call.js';

const changesMap: Step = ({ map }) => {
  if (map !== undefined && map.map.flags & BPF_F_RDONLY_PROG)
    reject('read-only-map', EACCES, 'write into map forbidden', 1);
};

const iterableMap: Step = (call) => {
  const { note, program } = call.walk;
  if (note.map === 'many' && !program.can.iteratesAnyMap) reject('varying-map', EINVAL, 'tail_call abusing map_ptr', 1);
  if (ITERABLE_MAPS.includes(call.shown(call.map).map.type)) return;
  reject('wrong-map-type', ENOTSUPP, 'callback function not allowed for map', 1);
};

/** For each `bpf_loop` that was reached, the callback of its first path. */
const firstCallbacks = perProgram(() => new Map<number, number | undefined>());

const noteInlining: Step = ({ walk, callback }) => {
  const first = firstCallbacks(walk.program);
  if (!first.has(walk.pc)) first.set(walk.pc, callback);
  else if (!walk.note.inlinesLoop) return;
  const hasNoFlags = isNull(walk.peek(4));
  if (hasNoFlags) walk.requirePrecise(4);
  walk.note.inlinesLoop = hasNoFlags && first.get(walk.pc) === callback;
};

/** No more often than R1 says. */
const counted =
  (round: Step): Step =>
  (call) => {
    const { walk } = call;
    const { frame, log, program } = walk;
    if (!program.can.iteratesCallbacks) return round(call);
    walk.requirePrecise(1);
    if (frame.callbackRounds < walk.peek(1).value.unsignedMax) return round(call);
    frame.callbackRounds = 0;
    if (log.level > 1) log.line(`frame${frame.activation.index} bpf_loop iteration limit reached`);
  };

const mapping: Source = ({ walk }) => pointerTo('btf_id', kernelStruct(walk.program, 'vm_area_struct'));

const queuedRecord: Source = ({ walk }) =>
  pointerTo('dynptr_ptr', { type: 'local', first: true }, { id: walk.program.can.guardedDynptrs ? walk.newId() : 0 });

/** Each is taken once the arguments have passed, while they are still in their registers. */
export const BEHAVIOURS: Partial<Record<HelperName, Step>> = {
  map_update_elem: changesMap,
  map_delete_elem: changesMap,
  map_push_elem: changesMap,
  map_pop_elem: changesMap,
  tail_call: tailCall,
  loop: inOrder(noteInlining, counted(callsBack(() => UNKNOWN, passedOn(3)))),
  for_each_map_elem: inOrder(iterableMap, callsBack(...MAP_ELEMENT, passedOn(3))),
  find_vma: callsBack(passedOn(1), mapping, passedOn(4)),
  user_ringbuf_drain: callsBack(queuedRecord, passedOn(3)),
  timer_set_callback: callsBackLater({ sleepable: false }),

  get_local_storage({ walk }) {
    if (!isNull(walk.peek(2))) reject('helper-flags', EINVAL, "get_local_storage() doesn't support non-zero flags", 2);
    if (walk.program.can.preciseNullArguments) walk.requirePrecise(2);
  },

  snprintf(call) {
    const values = call.walk.peek(5).value.known / 8;
    if (!Number.isInteger(values)) reject('format-arguments', EINVAL, '', 5);
    const needed = countConversions(call.shown(call.text)) ?? Infinity;
    if (needed > values) reject('format-string', EINVAL, 'Invalid format string', 3);
  },

  dynptr_from_mem({ walk }) {
    const memory = walk.peek(1);
    const text = `Unsupported reg type ${kindName(memory)} for bpf_dynptr_from_mem data`;
    if (!isPlain(memory, 'map_value')) reject('argument-type', EACCES, text, 1);
  },

  // The write may have to unshare the packet first.
  dynptr_write({ walk, dynptr }) {
    if (dynptr?.type === 'skb') invalidatePacketPointers(walk);
  },

  set_retval({ walk: { program } }) {
    if (program.type === 'lsm' && attachTargetOf(program)?.returnsVoid) reject('void-hook', EINVAL, VOID_HOOK_NOTE);
  },

  get_func_ip({ walk: { program }, name }) {
    const { type } = program;
    if (type === 'kprobe' || (type === 'tracing' && hasTrampoline(roleOf(program)))) return;
    const reason =
      type === 'tracing'
        ? 'supported only for fentry/fexit/fmod_ret programs'
        : `not supported for program type ${programTypeNumber(type)}`;
    reject('helper-unavailable', ENOTSUPP, `func ${name} ${reason}`);
  },
};

/** Whether its behaviour may look at more than the types of the arguments, or change anything. */
export const dependsOnPath = (name: HelperName): boolean => (BEHAVIOURS[name] ?? changesMap) !== changesMap;
