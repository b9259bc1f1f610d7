// Which registers will do for each kind of argument, and how far they may have moved.
import type { Capabilities } from '../../spec/capabilities.js';
import type { Argument, ArgumentKind } from '../../spec/helpers/kinds.js';
import { EACCES, EFAULT, EINVAL } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { requireUnmoved } from '../memory/rules.js';
import { reject } from '../refusal.js';
import { SLOT_SIZE } from '../state/places.js';
import * as flag from '../state/register.js';
import {
  ALLOCATED,
  isPlain,
  type Kind,
  MAYBE_NULL,
  NON_OWNING,
  PERCPU,
  RCU,
  READ_ONLY,
  type Reg,
  type RegOf,
  RINGBUF,
  TRUSTED,
} from '../state/register.js';
import { kernelStruct, pointsToStruct, typeName } from '../types/structs.js';
import type { Walk } from '../walk.js';

interface Form {
  readonly kind: Kind;
  readonly flags: number;
}

const plain = (...kinds: Kind[]): Form[] => kinds.map((kind) => ({ kind, flags: 0 }));
const flagged = (kind: Kind, ...each: number[]): Form[] => each.map((flags) => ({ kind, flags }));

function isAmong(forms: readonly Form[], kind: Kind, flags: number): boolean {
  for (let index = 0; index < forms.length; index++)
    if (forms[index].kind === kind && forms[index].flags === flags) return true;
  return false;
}

const BUFFERS = plain('stack', 'packet', 'packet_meta', 'map_key', 'map_value', 'mem');
const MEMORY = [...BUFFERS, ...flagged('mem', RINGBUF), ...plain('buf'), ...flagged('btf_id', TRUSTED)];
const SOCKETS = plain('sock_common', 'socket', 'tcp_sock', 'xdp_sock');
const VALUE_OR_OBJECT = [...plain('map_value'), ...flagged('btf_id', ALLOCATED)];
const SCALAR = plain('scalar');

/** In the order in which Linux lists them. */
const ACCEPTED: Record<ArgumentKind, readonly Form[]> = {
  anything: [],
  scalar: SCALAR,
  size: SCALAR,
  'allocation-size': SCALAR,
  ctx: plain('ctx'),
  map: plain('map_ptr'),
  'map-key': MEMORY,
  'map-value': MEMORY,
  memory: MEMORY,
  string: plain('map_value'),
  stack: plain('stack'),
  callback: plain('func'),
  'sock-common': SOCKETS,
  'any-socket': [...SOCKETS, ...flagged('btf_id', 0, TRUSTED)],
  'full-socket': plain('socket'),
  'kernel-object': flagged('btf_id', 0, TRUSTED, RCU),
  'percpu-variable': flagged('btf_id', PERCPU, PERCPU | RCU, PERCPU | TRUSTED),
  'spin-lock': VALUE_OR_OBJECT,
  'kptr-slot': VALUE_OR_OBJECT,
  timer: plain('map_value'),
  'ringbuf-record': flagged('mem', RINGBUF),
  dynptr: plain('stack', 'dynptr_ptr'),
};

const KEYS_WITHOUT_MEMORY = BUFFERS.filter(({ kind }) => kind !== 'mem');

function acceptedForms(can: Capabilities, kind: ArgumentKind): readonly Form[] {
  if (!can.memoryAsKeys && (kind === 'map-key' || kind === 'map-value')) return KEYS_WITHOUT_MEMORY;
  return can.trustedPointers
    ? ACCEPTED[kind]
    : ACCEPTED[kind].filter(({ flags }) => (flags & (TRUSTED | RCU | ALLOCATED)) === 0);
}

const SLICES = flag.SLICE_OF_LOCAL | flag.SLICE_OF_RINGBUF | flag.SLICE_OF_SKB | flag.SLICE_OF_XDP;

/** The one kernel object whose struct is not fixed is the new value of a kptr. */
export const isKptrValue = ({ kind, struct }: Argument): boolean => kind === 'kernel-object' && struct === undefined;

function ignoredFlags(reg: Reg, argument: Argument): number {
  const ofObject = isKptrValue(argument) && reg.has(ALLOCATED) ? ALLOCATED | PERCPU : 0;
  const ofMemory = (argument.readOnly ? READ_ONLY : 0) | (argument.kind === 'memory' ? SLICES : 0);
  return ofObject | ofMemory | (argument.optional ? MAYBE_NULL : 0);
}

function requireStruct(walk: Walk, register: number, reg: RegOf<'btf_id'>, name: string): void {
  if (pointsToStruct(walk.program, reg, kernelStruct(walk.program, name), false)) return;
  reject('argument-type', EACCES, `R${register} is of type ${typeName(reg.target)} but ${name} is expected`, register);
}

/** `callee` is the helper's name, for messages. */
export function checkArgumentType(walk: Walk, register: number, argument: Argument, callee: string): void {
  const reg = walk.peek(register);
  const { can } = walk.program;
  const accepted = acceptedForms(can, argument.kind);
  if (!isAmong(accepted, reg.kind, reg.flags & ~ignoredFlags(reg, argument))) {
    const code = reg.has(MAYBE_NULL) && !argument.optional ? 'maybe-null-argument' : 'argument-type';
    const text = `R${register} type=${kindName(reg)} expected=${accepted.map(kindName).join(', ')}`;
    reject(code, EACCES, can.memoryAsKeys ? text : text.replaceAll('ringbuf_', 'alloc_'), register);
  }
  if (reg.kind !== 'btf_id' || (reg.has(MAYBE_NULL) && !can.trustedPointers)) return;
  if (accepted === MEMORY) {
    if (argument.readOnly) return;
    reject(
      'read-only-memory',
      EACCES,
      `bpf_${callee}() may write into memory pointed by R${register} type=${kindName(reg)}`,
      register,
    );
  }
  if (reg.has(ALLOCATED) && reg.has(~(ALLOCATED | PERCPU))) {
    const code = reg.has(MAYBE_NULL) ? 'maybe-null-argument' : 'argument-type';
    reject(code, EFAULT, 'verifier internal error: invalid PTR_TO_BTF_ID register for type match', register);
  }
  if (reg.has(MAYBE_NULL) && argument.released) {
    reject('maybe-null-argument', EACCES, `Possibly NULL pointer passed to helper arg${register}`, register);
  }
  const struct = argument.kind === 'any-socket' ? 'sock_common' : argument.struct;
  if (struct !== undefined) requireStruct(walk, register, reg, struct);
}

/** These are checked against their bounds instead. */
const MOVABLE = [
  ...BUFFERS,
  ...flagged('mem', READ_ONLY, RINGBUF),
  ...flagged('buf', 0, READ_ONLY),
  ...plain('arena', 'scalar'),
];

/** These may point to a member. */
const ADVANCEABLE = flagged('btf_id', 0, ALLOCATED, TRUSTED, RCU, ALLOCATED | NON_OWNING, ALLOCATED | NON_OWNING | RCU);

/** Before every released argument had to be at offset 0, each kind had a rule of its own. */
export function checkOffsetByKind(reg: Reg, register: number, { kind, released }: Argument): void {
  if (kind === 'dynptr' && reg.kind === 'stack' && reg.off % SLOT_SIZE !== 0) {
    reject('misplaced-object', EINVAL, 'cannot pass in dynptr at an offset', register);
  }
  if (released && isPlain(reg, 'btf_id') && reg.off !== 0) {
    reject('moved-pointer', EINVAL, `R${register} must have zero offset when passed to release func`, register);
  }
  if (kind === 'ringbuf-record') requireUnmoved(reg, register);
  else checkArgumentOffset(reg, register);
}

export function checkArgumentOffset(reg: Reg, register: number, { kind, released }: Partial<Argument> = {}): void {
  if (!released) {
    if (isAmong(MOVABLE, reg.kind, reg.flags)) return;
    return requireUnmoved(reg, register, isAmong(ADVANCEABLE, reg.kind, reg.flags));
  }
  if (kind === 'dynptr' && reg.kind === 'stack') return;
  if (reg.off !== 0) {
    reject(
      'moved-pointer',
      EINVAL,
      `R${register} must have zero offset when passed to release func or trusted arg to kfunc`,
      register,
    );
  }
  requireUnmoved(reg, register);
}
