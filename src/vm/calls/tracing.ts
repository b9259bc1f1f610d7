// Calls about the event that a program runs on: its function, arguments, counters and remote controls.
import { cStringAt } from '../../base/bytes.js';
import type { Btf } from '../../btf/btf.js';
import { BTF_KINDS } from '../../btf/types.js';
import { PT_REGS } from '../../spec/contexts/layouts.js';
import { symbolAddress } from '../../spec/kernel-symbols.js';
import { E2BIG, EINVAL, ENOENT, EOPNOTSUPP } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { addEffect, currentRun } from '../runs/current.js';
import { sessionState } from '../state.js';
import type { World } from '../world/world.js';
import { always, model, notModelled, type Models } from './define.js';
import { BPF_F_CURRENT_CPU } from './output.js';
import { failInto } from './probe-reads.js';

const COUNTER_SIZE = 24;

type Counter = NonNullable<World['perf_counters']>[number];

/** A counter, or an errno. */
function counterIn(machine: Machine, handle: number, flags: number): Counter | number {
  const { cpu, world } = machine.environment;
  if (flags > BPF_F_CURRENT_CPU) return EINVAL;
  const index = flags === BPF_F_CURRENT_CPU ? cpu : flags;
  return index < machine.maps.at(handle).descriptor.maxEntries ? (world.perf_counters?.at(index) ?? ENOENT) : E2BIG;
}

function copyCounter(machine: Machine, found: Counter | number, to: number, size: number): number {
  if (size !== COUNTER_SIZE) return failInto(machine, to, size, EINVAL);
  if (typeof found === 'number') return failInto(machine, to, size, found);
  const { counter, enabled = 0, running = enabled } = found;
  [counter, enabled, running].forEach((value, index) => machine.memory.setU64(to + 8 * index, BigInt(value)));
  return 0;
}

function wordsOf(machine: Machine): { readonly address: number; readonly count: number } {
  return currentRun(machine).words ?? machine.stop('the call needs a traced function, and this run has none');
}

function copyWord(machine: Machine, index: number, to: number): number {
  machine.memory.copy(to, wordsOf(machine).address + 8 * index, 8);
  return 0;
}

function functionAddress(machine: Machine, context: number): bigint {
  const { event } = currentRun(machine);
  if (event?.kind === 'function') return symbolAddress(event.name);
  return machine.memory.u64(context + PT_REGS.fields.ip.offset);
}

const nameAt = ({ memory }: Machine, from: number, size: number): string | undefined =>
  size > 1 && memory.u8(from + size - 1) === 0 ? cStringAt(memory.read(from, size)) : undefined;

const kernelTypesFor = (machine: Machine, call: string): Btf =>
  machine.host.profile.types() ?? notModelled(machine, call, " without the kernel's types");

/** The kernel's types name its functions, but few of its variables. */
function lookUpSymbol(machine: Machine, from: number, size: number, flags: number, result: number): number {
  const call = 'bpf_kallsyms_lookup_name';
  const name = nameAt(machine, from, size);
  machine.memory.setU64(result, 0);
  if (name === undefined || flags !== 0) return -EINVAL;
  const isKnown = kernelTypesFor(machine, call)
    .named(name)
    .some(({ kind }) => kind === 'func' || kind === 'var');
  if (!isKnown) return notModelled(machine, call, " for a name that the kernel's types lack");
  machine.memory.setU64(result, symbolAddress(name));
  return 0;
}

const sessionCookieOf = sessionState((machine) => machine.temporary(8));

export const TRACING_CALLS: Models = {
  bpf_get_func_ip: model(['ptr'], 's64', functionAddress),
  bpf_get_func_arg_cnt: model([], 'int', (machine) => wordsOf(machine).count),
  bpf_get_func_arg: model(['ptr', 'u32', 'ptr'], 'int', (machine, _context, index, to) =>
    index < wordsOf(machine).count ? copyWord(machine, index, to) : -EINVAL,
  ),
  bpf_get_func_ret: model(['ptr', 'ptr'], 'int', (machine, _context, to) =>
    ['trace_fexit', 'modify_return'].includes(machine.site.program.request.expectedAttachType)
      ? copyWord(machine, wordsOf(machine).count, to)
      : -EOPNOTSUPP,
  ),
  bpf_get_attach_cookie: model([], 's64', ({ environment }) => BigInt(environment.world.attach_cookie ?? 0)),
  bpf_session_is_return: model([], 'u32', (machine) => {
    const phase = currentRun(machine).event?.phase;
    return Number(phase ? phase === 'exit' : machine.environment.world.ctx?.ret !== undefined);
  }),
  bpf_session_cookie: model([], 'ptr', sessionCookieOf),
  bpf_override_return: model(['ptr', 's64'], 'int', (machine, registers, value) => {
    machine.memory.setU64(registers + PT_REGS.fields.ax.offset, value);
    return addEffect(machine, 'override_return', { value });
  }),
  bpf_kallsyms_lookup_name: model(['ptr', 'int', 'int', 'ptr'], 'int', lookUpSymbol),
  bpf_btf_find_by_name_kind: model(['ptr', 'int', 'u32', 'int'], 'int', (machine, from, size, kind, flags) => {
    const name = nameAt(machine, from, size);
    if (name === undefined || flags !== 0) return -EINVAL;
    return kernelTypesFor(machine, 'bpf_btf_find_by_name_kind').find(name, BTF_KINDS[kind])?.id ?? -ENOENT;
  }),
  bpf_perf_event_read: model(['ptr', 'wide'], 's64', (machine, map, flags) => {
    const found = counterIn(machine, map, flags);
    return BigInt(typeof found === 'number' ? -found : found.counter);
  }),
  bpf_perf_event_read_value: model(['ptr', 'wide', 'ptr', 'u32'], 'int', (machine, map, flags, to, size) =>
    copyCounter(machine, counterIn(machine, map, flags), to, size),
  ),
  bpf_perf_prog_read_value: model(['ptr', 'ptr', 'u32'], 'int', (machine, _context, to, size) => {
    const { cpu, world } = machine.environment;
    return copyCounter(machine, world.perf_counters?.at(cpu) ?? ENOENT, to, size);
  }),
  // The simulated CPU keeps no record of branches.
  bpf_read_branch_records: always(-ENOENT),
  bpf_get_branch_snapshot: always(-ENOENT),
  bpf_rc_repeat: model([], 'int', (machine) => addEffect(machine, 'key_repeat')),
  bpf_rc_keydown: model(['ptr', 'u32', 's64', 'u32'], 'int', (machine, _context, protocol, scancode, toggle) =>
    addEffect(machine, 'key_down', { protocol, scancode: BigInt.asUintN(64, scancode), toggle }),
  ),
  bpf_rc_pointer_rel: model(['ptr', 'int', 'int'], 'int', (machine, _context, x, y) =>
    addEffect(machine, 'pointer_move', { x, y }),
  ),
};
