// Whether a program may refer to a map at all.
import type { SpecialFieldKind } from '../../btf/special-fields.js';
import { isSleepableMap } from '../../spec/helpers/map-use.js';
import type { MapDescriptor } from '../../spec/map-attributes.js';
import { programRules } from '../../spec/program-types.js';
import { EBUSY, EINVAL, EOPNOTSUPP, EPERM } from '../../uapi/errno.js';
import { perProgram, type Program } from '../program.js';
import { reject } from '../refusal.js';

/** Fields that a program which can interrupt any code may not have, under Linux's names for them. */
const UNSAFE_IN_PROBES: readonly (readonly [SpecialFieldKind, string])[] = [
  ['bpf_list_head', 'bpf_{list_head,rb_root}'],
  ['bpf_rb_root', 'bpf_{list_head,rb_root}'],
  ['bpf_spin_lock', 'bpf_spin_lock'],
  ['bpf_timer', 'bpf_timer'],
  ['bpf_wq', 'bpf_wq'],
];

/** Newer kernels check maps before an extension takes on its target's type, and so let it off. */
function checkFields({ type, sleepable, can }: Program, { specialFields }: MapDescriptor): void {
  if (specialFields === undefined) return;
  if (type === 'socket_filter' && specialFields.spinLock !== undefined) {
    reject('field-unavailable', EINVAL, 'socket filter progs cannot use bpf_spin_lock yet');
  }
  const unsafe =
    programRules(type).interrupts &&
    UNSAFE_IN_PROBES.find(([kind]) => specialFields.fields.some((field) => field.kind === kind));
  if (unsafe) reject('field-unavailable', EINVAL, `tracing progs cannot use ${unsafe[1]} yet`);
  if (sleepable && !can.sleepableLocks && specialFields.spinLock !== undefined) {
    reject('field-unavailable', EINVAL, 'sleepable progs cannot use bpf_spin_lock yet');
  }
}

const storageTypes = perProgram(() => new Set<string>());

/** A program has one arena, and one cgroup storage of each type, at most. */
function claimMap(program: Program, map: MapDescriptor): void {
  if (map.type === 'cgroup_storage' || map.type === 'percpu_cgroup_storage') {
    const claimed = storageTypes(program);
    if (claimed.has(map.type)) reject('second-storage', EBUSY, 'only one cgroup storage of each type is allowed');
    claimed.add(map.type);
  }
  if (map.type !== 'arena') return;
  if (program.arena !== undefined) reject('second-arena', EBUSY, 'Only one arena per program');
  if (!program.privileged) reject('needs-privilege', EPERM, 'CAP_BPF and CAP_PERFMON are required to use arena');
  if (!program.can.jit) reject('needs-jit', EOPNOTSUPP, 'JIT is required to use arena');
  program.arena = map;
}

export function checkMapUse(program: Program, map: MapDescriptor, isFirstUse: boolean): void {
  if (!isFirstUse) return;
  checkFields(program, map);
  if (map.type === 'struct_ops') reject('wrong-map-type', EINVAL, 'bpf_struct_ops map cannot be used in prog');
  if (program.sleepable && !isSleepableMap(map.type, program.can)) {
    const kinds = program.can.sleepableQueues ? 'array, hash, ringbuf and local storage' : 'array, hash, and ringbuf';
    reject('map-not-sleepable', EINVAL, `Sleepable programs can only use ${kinds} maps`);
  }
  claimMap(program, map);
}
