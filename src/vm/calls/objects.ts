// Calls that allocate, share and free a program's own objects.
import { present } from '../../base/errors.js';
import { heapOf } from '../heap.js';
import { model, type Model, type Models } from './define.js';

const allocate = (perCpu: boolean): Model =>
  model(['u32'], 'ptr', (machine, typeId) =>
    heapOf(machine).allocate(present(machine.site.program.request.btf, "the program's types"), typeId, perCpu),
  );

const drop = model(['ptr'], 'void', (machine, object) => heapOf(machine).drop([object]));

export const OBJECT_CALLS: Models = {
  bpf_obj_new_impl: allocate(false),
  bpf_percpu_obj_new_impl: allocate(true),
  bpf_obj_drop_impl: drop,
  bpf_percpu_obj_drop_impl: drop,
  bpf_refcount_acquire_impl: model(['ptr'], 'ptr', (machine, object) => (heapOf(machine).acquire(object) ? object : 0)),
  bpf_kptr_xchg: model(['ptr', 's64'], 's64', ({ memory }, place, pointer) => {
    const old = memory.u64(place);
    memory.setU64(place, pointer);
    return old;
  }),
  bpf_this_cpu_ptr: model(['ptr'], 'ptr', (machine, base) => heapOf(machine).forCpu(base, machine.environment.cpu)),
  bpf_per_cpu_ptr: model(['ptr', 'u32'], 'ptr', (machine, base, cpu) =>
    cpu < machine.host.profile.cpus ? heapOf(machine).forCpu(base, cpu) : 0,
  ),
};
