// Loads and stores in the program's context.
import { CONTEXT_ACCESS } from '../../spec/contexts/access.js';
import { type FieldPointer, ruleFor } from '../../spec/contexts/rules.js';
import { EACCES } from '../../uapi/errno.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { roleOf } from '../admission/attachment.js';
import { reject } from '../refusal.js';
import { MAYBE_NULL, pointerTo, type Reg, TRUSTED, UNKNOWN } from '../state/register.js';
import { kernelStruct } from '../types/structs.js';
import type { Walk } from '../walk.js';
import type { Access } from './rules.js';
import { readTypedContext } from './typed-context.js';

const PLAIN_CONTEXTS: readonly ProgramType[] = [
  'kprobe',
  'tracepoint',
  'raw_tracepoint',
  'raw_tracepoint_writable',
  'tracing',
  'lsm',
  'struct_ops',
  'syscall',
  'netfilter',
  'lirc_mode2',
  'cgroup_device',
];

/** Whether the context is real memory, rather than a view whose every access Linux rewrites. */
export const hasPlainContext = (type: ProgramType): boolean => PLAIN_CONTEXTS.includes(type);

const POINTERS: Record<FieldPointer & string, Reg> = {
  packet: pointerTo('packet', 0),
  'packet-meta': pointerTo('packet_meta', 0),
  'packet-end': pointerTo('packet_end', undefined),
  'flow-keys': pointerTo('flow_keys', undefined),
  socket: pointerTo('socket', undefined),
  'socket-or-null': pointerTo('socket', undefined, { flags: MAYBE_NULL }),
  'sock-common-or-null': pointerTo('sock_common', undefined, { flags: MAYBE_NULL }),
  'tracepoint-buffer': pointerTo('tp_buffer', undefined),
};

function fieldValue(walk: Walk, { off, size, write, signed, value }: Access): Reg | undefined {
  const { program } = walk;
  const rules = CONTEXT_ACCESS[program.type];
  if (rules === undefined) return write ? undefined : readTypedContext(walk, off, size);
  const rule = ruleFor(rules, roleOf(program), off, size, write);
  if (rule?.yields === undefined) return rule && UNKNOWN;
  if (signed) return undefined;
  const { yields } = rule;
  if (typeof yields !== 'string') return pointerTo('btf_id', kernelStruct(program, yields.struct), { flags: TRUSTED });
  const pointer = POINTERS[yields];
  return pointer.has(MAYBE_NULL) && value !== undefined ? pointer.withId(walk.newId(), 0) : pointer;
}

export const accessContext = (walk: Walk, access: Access): Reg =>
  fieldValue(walk, access) ??
  reject('context-access', EACCES, `invalid bpf_context access off=${access.off} size=${access.size}`, access.register);
