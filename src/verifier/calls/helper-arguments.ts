// A helper's arguments, checked one by one against its prototype.
import type { KptrField } from '../../btf/special-fields.js';
import { present } from '../../base/errors.js';
import type { Helper, Prototype } from '../../spec/helpers/entry.js';
import { type Argument, type ArgumentKind, SOCKET } from '../../spec/helpers/kinds.js';
import { isSocketMap } from '../../spec/helpers/map-use.js';
import { EACCES, EFAULT, EINVAL } from '../../uapi/errno.js';
import { requireAlignment } from '../memory/alignment.js';
import { fillMemory, type MemoryUse, passMemory, passSizedMemory } from '../memory/arguments.js';
import { PACKET_RIGHTS } from '../memory/packet.js';
import { indirectAccess } from '../memory/rules.js';
import { requirePrecise } from '../precision/demand.js';
import { attempt, reject } from '../refusal.js';
import { createDynptr, type Dynptr, requireOwnedDynptr, useDynptr } from '../resources/dynptrs.js';
import { kptrSlotAt, requireKptrValue } from '../memory/kptr.js';
import { releaseLock, takeLock } from '../resources/locks.js';
import { timerMapAt } from '../resources/timers.js';
import { isNull, isPacket, type MapTarget, MAYBE_NULL, type Reg } from '../state/register.js';
import type { Walk } from '../walk.js';
import { checkArgumentOffset, checkArgumentType, checkOffsetByKind, isKptrValue } from './argument-type.js';
import { constantString } from './constant-string.js';

/** A call under way, and what its arguments have shown so far. */
export class HelperCall {
  map: MapTarget | undefined = undefined;
  /** The reference that an argument holds, and the register of the argument that gives it up. */
  refId = 0;
  released: number | undefined = undefined;
  /** The largest value of the last size, or the size to allocate. */
  size = 0;
  /** Stack memory that counts as written once all arguments have passed. */
  output: { readonly register: number; readonly size: number } | undefined = undefined;
  dynptr: Dynptr | undefined = undefined;
  kptr: KptrField | undefined = undefined;
  text: Uint8Array | undefined = undefined;

  constructor(
    readonly helper: Helper,
    readonly prototype: Prototype,
  ) {}

  /** As Linux's messages have it. */
  get label(): string {
    return `bpf_${this.helper.name}#${this.helper.number}`;
  }

  get target(): MapTarget {
    return present(this.map, "a helper's map");
  }
}

const useOf = ({ written = false, filled }: Argument, mayBeEmpty = false): MemoryUse => ({
  write: written,
  isOutput: filled,
  mayBeEmpty,
});

function passBytes(walk: Walk, call: HelperCall, register: number, size: number, argument: Argument): void {
  if (passMemory(walk, register, size, useOf(argument))) call.output = { register, size };
}

function passMap(call: HelperCall, register: number, map: MapTarget): void {
  if (call.map !== undefined && (call.map.map !== map.map || call.map.uid !== map.uid)) {
    const text = `timer pointer in R1 map_uid=${call.map.uid} doesn't match map pointer in R2 map_uid=${map.uid}`;
    reject('timer-of-other-map', EINVAL, text, register);
  }
  call.map = map;
}

/** What a value is depends on the map: a socket map stores sockets, and a Bloom filter is asked about a value. */
function valueArgument(call: HelperCall, register: number, argument: Argument): Argument {
  const { type } = call.target.map;
  if (type === 'bloom_filter' && call.helper.name === 'map_peek_elem') return { kind: 'map-value' };
  if (!isSocketMap(type)) return argument;
  if (argument.optional || argument.written) {
    reject('argument-type', EINVAL, 'invalid arg_type for sockmap/sockhash', register);
  }
  return SOCKET;
}

function noteReference(walk: Walk, call: HelperCall, register: number, argument: Argument): void {
  const reg = walk.peek(register);
  if (argument.released) {
    if (argument.kind === 'dynptr') requireOwnedDynptr(walk, register);
    else if (reg.refId === 0 && !isNull(reg)) {
      reject('unowned-release', EINVAL, `R${register} must be referenced when passed to release function`, register);
    }
    call.released = register;
  }
  if (reg.refId === 0 || argument.kind === 'kptr-slot') return;
  if (call.refId !== 0) {
    const text = `verifier internal error: more than one arg with ref_obj_id R${register} ${reg.refId} ${call.refId}`;
    reject('two-referenced-arguments', EFAULT, text, register);
  }
  call.refId = reg.refId;
}

/** Checks what an argument of the right type points to, or stands for. */
function checkContent(walk: Walk, call: HelperCall, register: number, reg: Reg, argument: Argument): void {
  switch (argument.kind) {
    case 'map':
      if (reg.kind === 'map_ptr') passMap(call, register, reg.target);
      return;
    case 'map-key':
      return passBytes(walk, call, register, call.target.map.keySize, argument);
    case 'map-value':
      if (!isNull(reg)) passBytes(walk, call, register, call.target.map.valueSize, argument);
      return;
    case 'memory': {
      const { bytes: size, aligned } = argument;
      if (size === undefined) return;
      passBytes(walk, call, register, size, argument);
      if (!aligned) return;
      return requireAlignment(walk, reg, {
        ...indirectAccess({ register, off: reg.off, size, write: true }),
        atomic: true,
      });
    }
    case 'size': {
      call.size = reg.value.unsignedMax;
      const use = useOf(call.prototype.args[register - 2], argument.optional);
      if (passSizedMemory(walk, register - 1, use)) call.output = { register: register - 1, size: call.size };
      return;
    }
    case 'allocation-size':
      if (!reg.value.isConstant) reject('unknown-size', EACCES, `R${register} is not a known constant'`, register);
      call.size = Number(BigInt.asUintN(32, reg.value.bits.value));
      return requirePrecise(walk, register);
    case 'string':
      call.text = constantString(walk, register);
      return;
    case 'spin-lock':
      return call.helper.name === 'spin_lock' ? takeLock(walk, register) : releaseLock(walk, register);
    case 'timer':
      call.map = timerMapAt(walk, register);
      return;
    case 'kptr-slot':
      call.kptr = kptrSlotAt(walk, register);
      if (reg.kind === 'map_value') call.map = reg.target;
      return;
    case 'dynptr':
      if (argument.filled) return createDynptr(walk, register, present(argument.dynptr, "a new dynptr's type"));
      call.dynptr = useDynptr(walk, register, { readOnly: argument.readOnly, type: argument.dynptr });
      return;
    default:
      return;
  }
}

function mayPassPacket({ program }: Walk, { takesPacket = false }: Prototype): boolean {
  const rights = PACKET_RIGHTS[program.type];
  return rights === 'socket-option' || (rights !== undefined && takesPacket);
}

/** Older kernels give every fault of these the same errno. */
const FIELDS: readonly ArgumentKind[] = ['spin-lock', 'timer'];

function checkArgument(walk: Walk, call: HelperCall, register: number, declared: Argument): void {
  const reg = walk.read(register);
  if (declared.kind === 'anything') {
    if (walk.isSecret(reg)) reject('pointer-leak', EACCES, `R${register} leaks addr into helper function`, register);
    return;
  }
  if (isPacket(reg) && !mayPassPacket(walk, call.prototype)) {
    reject('packet-argument', EACCES, 'helper access to the packet is not allowed', register);
  }
  const argument = declared.kind === 'map-value' ? valueArgument(call, register, declared) : declared;
  const { can } = walk.program;
  if (argument.optional && argument.kind !== 'size' && isNull(reg)) {
    if (can.preciseNullArguments) requirePrecise(walk, register);
  } else {
    checkArgumentType(walk, register, argument, call.helper.name);
    if (isKptrValue(argument) && !reg.has(MAYBE_NULL)) requireKptrValue(walk, present(call.kptr, 'the kptr'), register);
    (can.releaseOffsets ? checkArgumentOffset : checkOffsetByKind)(reg, register, argument);
  }
  noteReference(walk, call, register, argument);
  if (can.fieldRecords || !FIELDS.includes(argument.kind)) return checkContent(walk, call, register, reg, argument);
  const refusal = attempt(() => checkContent(walk, call, register, reg, argument));
  if (refusal !== undefined) reject(refusal.code, EACCES, refusal.text, register);
}

export function checkHelperArguments(walk: Walk, call: HelperCall): void {
  const { args } = call.prototype;
  for (let index = 0; index < args.length; index++) checkArgument(walk, call, index + 1, args[index]);
}

export function fillOutput(walk: Walk, { output }: HelperCall): void {
  if (output !== undefined) fillMemory(walk, output.register, output.size);
}
