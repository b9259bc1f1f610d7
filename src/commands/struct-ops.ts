// Registering, finding and unregistering struct_ops.
import { cStringAt, viewOf } from '../base/bytes.js';
import { DrybpfError, present, withContext } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import { encodeValue } from '../btf/values/encode.js';
import type { Kernel } from '../kernel/kernel.js';
import type { MapRecord } from '../kernel/objects.js';
import { needsKernelTypes } from '../loader/failure.js';
import { pinPathIn } from '../loader/live-maps.js';
import type { LoadedObject } from '../loader/load.js';
import { kernelError } from '../maps/errors.js';
import { type LiveMap, u32Bytes } from '../maps/live-map.js';
import type { StructOpsMap } from '../object/model.js';
import { EBUSY, EEXIST, EINVAL, ENOENT, EOPNOTSUPP, strerror } from '../uapi/errno.js';
import { BPF_F_LINK } from '../uapi/flags.js';
import { type Handle, pinObject } from './handles.js';

const WRAPPER_PREFIX = 'bpf_struct_ops_';
const KEY = u32Bytes(0);

export interface StructOps {
  readonly map: MapRecord;
  /** The kernel's struct, such as `tcp_congestion_ops`. */
  readonly kind: string;
  readonly types: Btf;
  /** As a look-up gives it: each function pointer holds its program's id. */
  readonly value: Uint8Array;
}

export type Registration =
  { readonly registered: StructOps; readonly linkId: number | undefined } | { readonly error: DrybpfError };

function structOpsOf(kernel: Kernel, id: number): StructOps {
  const map = present(kernel.maps.record(id), 'a struct_ops map');
  const types = map.programIds.length > 0 ? kernel.programs.kernelTypesOf(map.programIds[0]) : kernel.profile.types();
  if (!types?.has(map.kernelValueTypeId)) throw needsKernelTypes(`struct_ops '${map.name}'`);
  const value = kernel.maps.get(id)?.read(KEY) ?? new Uint8Array(map.valueSize);
  return { map, types, value, kind: types.nameOf(map.kernelValueTypeId).slice(WRAPPER_PREFIX.length) };
}

/** All of them, or at least one that the handle names. */
export function findStructOps(kernel: Kernel, handle: Handle | undefined): StructOps[] {
  const all = kernel.maps.all().filter(({ type }) => type === 'struct_ops');
  if (handle?.by === 'id' && !kernel.maps.record(handle.id)) {
    throw new DrybpfError('not_found', `can't get map by id (${handle.id}): ${strerror(ENOENT)}`, { errno: ENOENT });
  }
  const id = handle?.by === 'id' ? handle.id : undefined;
  const found = all.filter((map) => !handle || (handle.by === 'id' ? map.id === id : map.name === handle.text));
  if (handle && found.length === 0) {
    const fault =
      handle.by === 'id' ? `map id ${id} is not a struct_ops map` : `no struct_ops found for ${handle.text}`;
    throw new DrybpfError('not_found', fault);
  }
  return found.map((map) => structOpsOf(kernel, map.id));
}

/** The text in the struct's `name` member. */
function ownName({ types, kind, map, value }: StructOps): string {
  const offsetOf = (struct: string, name: string): number =>
    (types.find(struct, 'struct')?.members.find((member) => member.name === name)?.bitOffset ?? 0) / 8;
  return cStringAt(value, offsetOf(types.nameOf(map.kernelValueTypeId), 'data') + offsetOf(kind, 'name'));
}

/** What the subsystem behind each struct checks when it is handed one. */
function checkRegistration(kernel: Kernel, candidate: StructOps, implemented: readonly string[]): void {
  const { kind } = candidate;
  const peers = kernel.hooks
    .all()
    .flatMap(({ hook }) => (hook.kind === 'struct_ops' ? structOpsOf(kernel, hook.mapId) : []))
    .filter((other) => other.kind === kind);
  if (kind === 'bpf_dummy_ops') throw kernelError(EOPNOTSUPP, 'it exists only for test runs');
  if (kind === 'sched_ext_ops' && peers.length > 0) throw kernelError(EBUSY, 'a scheduler is already registered');
  if (kind !== 'tcp_congestion_ops') return;
  const name = ownName(candidate);
  if (name === '') throw kernelError(EINVAL, 'it has no name');
  const needed = [['ssthresh'], ['undo_cwnd'], ['cong_avoid', 'cong_control']];
  const missing = needed.find((choices) => !choices.some((choice) => implemented.includes(choice)));
  if (missing) throw kernelError(EINVAL, `it must implement ${missing.join(' or ')}`);
  if (peers.some((other) => ownName(other) === name)) throw kernelError(EEXIST, `'${name}' is already registered`);
}

/** Sets the members of the wrapper that the kernel keeps. They moved into `common` in Linux 6.9. */
function markInUse({ types, map, value }: StructOps, live: LiveMap): void {
  const wrapper = types.type(map.kernelValueTypeId);
  const state = map.flags & BPF_F_LINK ? 'BPF_STRUCT_OPS_STATE_READY' : 'BPF_STRUCT_OPS_STATE_INUSE';
  const common = { refcnt: { refs: { counter: 1 } }, state };
  const isNested = wrapper.kind === 'struct' && wrapper.members.some(({ name }) => name === 'common');
  live.write(KEY, encodeValue(types, wrapper.id, isNested ? { common } : common, { into: Uint8Array.from(value) }));
}

function register(kernel: Kernel, loaded: LoadedObject, spec: StructOpsMap, live: LiveMap): Registration {
  const { value: template, operations } = present(loaded.prepared.structOps.get(spec), 'the layout of a struct_ops');
  const value = Uint8Array.from(template);
  const programIds = operations.map(({ program, offset }) => {
    const { id } = present(loaded.programs.get(program), 'the program of an operation');
    viewOf(value).setUint32(offset, id, true);
    return id;
  });
  const registered = { ...structOpsOf(kernel, live.id), value };
  checkRegistration(
    kernel,
    registered,
    operations.map(({ name }) => name),
  );
  kernel.maps.holdPrograms(live, programIds);
  markInUse(registered, live);
  const hook = { kind: 'struct_ops', mapId: live.id } as const;
  if (registered.map.flags & BPF_F_LINK) return { registered, linkId: kernel.hooks.link(0, hook).id };
  kernel.hooks.attach(0, hook);
  return { registered, linkId: undefined };
}

/** As with bpftool, one that fails does not stop the others. */
export function registerStructOps(kernel: Kernel, loaded: LoadedObject, linkFolder?: string): Registration[] {
  return [...loaded.maps].flatMap(([spec, live]): Registration | [] => {
    if (spec.origin !== 'struct_ops') return [];
    try {
      const done = withContext(`can't register struct_ops ${spec.name}`, () => register(kernel, loaded, spec, live));
      if (linkFolder !== undefined && 'linkId' in done && done.linkId !== undefined) {
        pinObject(kernel, pinPathIn(linkFolder, live.descriptor.name), { kind: 'link', id: done.linkId });
      }
      return done;
    } catch (error) {
      if (error instanceof DrybpfError) return { error };
      throw error;
    }
  });
}

export function unregisterStructOps({ hooks }: Kernel, { map, kind }: StructOps): void {
  withContext(`can't unload ${kind} ${map.name} id ${map.id}`, () => {
    if (map.flags & BPF_F_LINK) throw kernelError(EOPNOTSUPP, "remove its link's pin instead");
    if (!hooks.detach({ kind: 'struct_ops', mapId: map.id })) throw kernelError(ENOENT, 'it is not registered');
  });
}
