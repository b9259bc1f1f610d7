// The few fields of kernel structs that programs may write.
import { rangeOfMember } from '../../btf/struct-walk.js';
import {
  CONNECTION_FIELDS,
  HID_FIELDS,
  RATE_SAMPLE_FIELDS,
  SCHEDULER_FIELDS,
  TCP_SOCK_FIELDS,
  type WritableField,
} from '../../spec/targets/struct-ops.js';
import { EACCES } from '../../uapi/errno.js';
import { attachTargetOf } from '../admission/attachment.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import type { TypeTarget } from '../state/register.js';
import { findKernelStruct, typeName } from '../types/structs.js';
import type { Span } from './rules.js';

interface Store {
  readonly program: Program;
  readonly target: TypeTarget;
  readonly struct: string;
  readonly off: number;
  readonly size: number;
}

/** Linux's reason for refusing a store, which may be empty; undefined if it is allowed. */
type Verdict = string | undefined;

const READ_ONLY = 'only read is supported';

/** The end of the writable field that the store starts in. */
function writableUntil({ program, off }: Store, fields: readonly WritableField[]): number | undefined {
  for (const { struct, path, anywhere, terminated } of fields) {
    const owner = findKernelStruct(program, struct);
    const range = owner && rangeOfMember(owner.btf, owner.typeId, path);
    if (range === undefined) continue;
    if (anywhere ? off >= range.start && off < range.end : off === range.start) return range.end - (terminated ? 1 : 0);
  }
  return undefined;
}

function fitsField(store: Store, fields: readonly WritableField[]): boolean {
  const own = fields.filter(({ struct }) => struct === store.struct);
  return store.off + store.size <= (writableUntil(store, own) ?? 0);
}

function networkStore(store: Store, struct: string, fields: readonly WritableField[]): Verdict {
  const { off, size } = store;
  const end = writableUntil(store, fields);
  if (end === undefined) return `no write support to ${struct} at off ${off}`;
  if (off + size <= end) return undefined;
  return `write access at off ${off} with size ${size} beyond the member of ${struct} ended at ${end}`;
}

function connectionStore(store: Store): Verdict {
  const { program, struct } = store;
  // The rule comes with connection tracking; a kernel whose types lack its calls has not loaded that.
  if (program.request.kernelTypes()?.find('bpf_ct_release', 'func') === undefined) return '';
  return struct === 'nf_conn' || struct === 'nf_conn___init'
    ? networkStore(store, 'nf_conn', CONNECTION_FIELDS)
    : READ_ONLY;
}

function hidStore(store: Store): Verdict {
  const { struct, off, size } = store;
  if (!HID_FIELDS.some((field) => field.struct === struct)) return 'write access to this struct is not supported';
  return fitsField(store, HID_FIELDS)
    ? undefined
    : `write access at off ${off} with size ${size} on read-only part of ${struct}`;
}

function testStore({ target, struct, off, size }: Store): Verdict {
  if (struct !== 'bpf_dummy_ops_state') return 'only access to bpf_dummy_ops_state is supported';
  return off + size <= target.btf.sizeOf(target.typeId) ? undefined : `write access at off ${off} with size ${size}`;
}

function judge(store: Store): Verdict {
  const { program, struct } = store;
  switch (attachTargetOf(program)?.operations ?? program.type) {
    case 'tcp_congestion_ops':
      if (struct !== 'tcp_sock') return READ_ONLY;
      return networkStore(store, struct, [
        ...TCP_SOCK_FIELDS,
        ...(program.can.rateSampleWrites ? RATE_SAMPLE_FIELDS : []),
      ]);
    case 'bpf_dummy_ops':
      return testStore(store);
    case 'hid_bpf_ops':
      return hidStore(store);
    case 'sched_ext_ops':
      return fitsField(store, SCHEDULER_FIELDS) ? undefined : '';
    case 'sched_cls':
    case 'sched_act':
    case 'xdp':
      return connectionStore(store);
    default:
      return READ_ONLY;
  }
}

export function checkKernelWrite(program: Program, target: TypeTarget, { register, off, size }: Span): void {
  const reason = judge({ program, target, struct: typeName(target), off, size });
  if (reason !== undefined) reject('read-only-struct', EACCES, reason, register);
}
