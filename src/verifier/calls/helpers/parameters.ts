// What each kind of parameter in the helper table asks of its argument.
import { present } from '../../../base/errors.js';
import { lazy } from '../../../base/lazy.js';
import type { Helper, Prototype } from '../../../spec/helpers/entry.js';
import { type Argument, type ArgumentKind, SOCKET } from '../../../spec/helpers/kinds.js';
import { isSocketMap } from '../../../spec/helpers/map-use.js';
import { EACCES, EFAULT, EINVAL } from '../../../uapi/errno.js';
import { kindName } from '../../log/words.js';
import type { MemoryUse } from '../../memory/arguments.js';
import { requireKptrValue } from '../../memory/kptr.js';
import { PACKET_RIGHTS } from '../../memory/packet.js';
import type { Program } from '../../program.js';
import { reject } from '../../refusal.js';
import { createDynptr, requireOwnedDynptr, useDynptr } from '../../resources/dynptrs.js';
import { fieldAt, KPTR, TIMER } from '../../resources/fields.js';
import { releaseLock, takeLock } from '../../resources/locks.js';
import { SLOT_SIZE } from '../../state/places.js';
import * as reg from '../../state/register.js';
import { ALLOCATED, isNull, isPacket, MAYBE_NULL, PERCPU, RCU, RINGBUF, TRUSTED } from '../../state/register.js';
import { kernelStruct } from '../../types/structs.js';
import { all, either, insist, type Rule, withErrno } from '../plan.js';
import * as form from '../rules/forms.js';
import { BUFFERS, flagged, type Form, KERNEL_OBJECTS, plain } from '../rules/forms.js';
import { bytes, constantString, knownConstant, precise, sizeOfMemory } from '../rules/memory.js';

/** A helper as one program sees it. */
export interface Offer {
  readonly program: Program;
  readonly helper: Helper;
  readonly prototype: Prototype;
}

interface Parameter extends Argument, Offer {
  readonly previous: Argument | undefined;
}

interface Meaning {
  readonly forms: readonly Form[];
  /** For a typed pointer among those forms. */
  readonly typed?: (parameter: Parameter) => Rule | undefined;
  /** For what the argument points to or stands for. */
  readonly content?: (parameter: Parameter) => Rule | undefined;
}

export const useOf = ({ written, filled }: Argument, mayBeEmpty = false): MemoryUse => ({
  write: written ?? false,
  isOutput: filled ?? false,
  mayBeEmpty,
});

const isOnlyRead = ({ readOnly = false, helper }: Parameter): Rule =>
  insist(
    'read-only-memory',
    () => readOnly,
    (index, pointer) => `bpf_${helper.name}() may write into memory pointed by R${index + 1} type=${kindName(pointer)}`,
    EACCES,
  );

const memory = (content: Meaning['content']): Meaning => ({
  forms: [...BUFFERS, ...flagged('mem', RINGBUF), ...plain('buf'), ...flagged('btf_id', TRUSTED)],
  typed: isOnlyRead,
  content,
});

const alignedTo =
  (size: number): Rule =>
  ({ walk }, _, register) =>
    walk.engine.requireAligned(register, size);

function fixedMemory(parameter: Parameter): Rule | undefined {
  const { bytes: size, aligned } = parameter;
  return size === undefined
    ? undefined
    : all(
        bytes(() => size, useOf(parameter)),
        aligned && alignedTo(size),
      );
}

/** Only a timer names a map before the map itself is passed. */
const theMap: Rule = (call, pointer, register) => {
  if (pointer.kind !== 'map_ptr') return;
  const [holder, given] = [call.map, pointer.target];
  if (holder !== undefined && (holder.map !== given.map || holder.uid !== given.uid)) {
    const text = `timer pointer in R1 map_uid=${holder.uid} doesn't match map pointer in R2 map_uid=${given.uid}`;
    reject('timer-of-other-map', EINVAL, text, register);
  }
  call.map = given;
};

const inItsMap: Rule = (call, pointer) => {
  if (pointer.kind === 'map_value') call.map = pointer.target;
};

/** Kernels without `fieldRecords` give every fault of a special field one errno. */
const field =
  (rule: (parameter: Parameter) => Rule): Meaning['content'] =>
  (parameter) =>
    parameter.program.can.fieldRecords ? rule(parameter) : withErrno(EACCES, rule(parameter));

const struct = ({ program }: Offer, name: string): Rule => form.ofStruct(lazy(() => kernelStruct(program, name)));

/** A kernel object with no struct of its own is the new value of a kptr. */
const isKptrValue = ({ kind, struct }: Argument): boolean => kind === 'kernel-object' && struct === undefined;

function kptrValue({ program }: Offer): Rule {
  const notOwned: Rule = (_, pointer, register) => {
    const code = pointer.has(MAYBE_NULL) ? 'maybe-null-argument' : 'argument-type';
    reject(code, EFAULT, 'verifier internal error: invalid PTR_TO_BTF_ID register for type match', register);
  };
  const mayBeNull: Rule = (_call, _pointer, register) =>
    reject('maybe-null-argument', EACCES, `Possibly NULL pointer passed to helper arg${register}`, register);
  const fits: Rule = (call, _, register) => requireKptrValue(call.walk, call.shown(call.kptr), register);
  return all(
    either((pointer) => pointer.has(ALLOCATED) && pointer.has(~(ALLOCATED | PERCPU)), notOwned),
    either((pointer) => pointer.has(MAYBE_NULL), program.can.trustedPointers ? mayBeNull : undefined, fits),
  );
}

function dynptr({ filled, readOnly, dynptr: type }: Parameter): Rule {
  if (filled) return ({ walk }, _, register) => createDynptr(walk, register, present(type, "a new dynptr's type"));
  return (call, _, register) => void (call.dynptr = useDynptr(call.walk, register, { readOnly, type }));
}

const NUMBER = plain('scalar');
const SOCKETS = plain('sock_common', 'socket', 'tcp_sock', 'xdp_sock');
const VALUE_OR_OBJECT = [...plain('map_value'), ...flagged('btf_id', ALLOCATED)];

const MEANINGS: Record<Exclude<ArgumentKind, 'anything'>, Meaning> = {
  scalar: { forms: NUMBER },
  size: {
    forms: NUMBER,
    content: ({ previous, optional }) => sizeOfMemory(useOf(present(previous, 'the memory of a size'), optional)),
  },
  'allocation-size': {
    forms: NUMBER,
    content: () => all(knownConstant('unknown-size', "is not a known constant'", EACCES), precise),
  },
  ctx: { forms: plain('ctx') },
  stack: { forms: plain('stack') },
  map: { forms: plain('map_ptr'), content: () => theMap },
  'map-key': memory((key) => bytes((call) => call.shown(call.map).map.keySize, useOf(key))),
  'map-value': memory((value) =>
    either(
      isNull,
      undefined,
      bytes((call) => call.shown(call.map).map.valueSize, useOf(value)),
    ),
  ),
  memory: memory(fixedMemory),
  string: { forms: plain('map_value'), content: () => constantString },
  callback: {
    forms: plain('func'),
    content: () => (call, pointer) => void (call.callback = pointer.kind === 'func' ? pointer.target : undefined),
  },
  'sock-common': { forms: SOCKETS },
  'any-socket': {
    forms: [...SOCKETS, ...flagged('btf_id', 0, TRUSTED)],
    typed: (offer) => struct(offer, 'sock_common'),
  },
  'full-socket': { forms: plain('socket') },
  'kernel-object': {
    forms: KERNEL_OBJECTS,
    typed: (object) => (object.struct === undefined ? kptrValue(object) : struct(object, object.struct)),
  },
  'percpu-variable': { forms: flagged('btf_id', PERCPU, PERCPU | RCU, PERCPU | TRUSTED) },
  'spin-lock': {
    forms: VALUE_OR_OBJECT,
    content: field(({ helper }) => {
      const change = helper.name === 'spin_lock' ? takeLock : releaseLock;
      return ({ walk }, _, register) => change(walk, register);
    }),
  },
  timer: {
    forms: plain('map_value'),
    content: field(() => all(({ walk }, _, register) => void fieldAt(walk, register, TIMER), inItsMap)),
  },
  'kptr-slot': {
    forms: VALUE_OR_OBJECT,
    content: field(() => all((call, _, register) => void (call.kptr = fieldAt(call.walk, register, KPTR)), inItsMap)),
  },
  'ringbuf-record': { forms: flagged('mem', RINGBUF) },
  dynptr: { forms: plain('stack', 'dynptr_ptr'), content: dynptr },
};

const SLICES = reg.SLICE_OF_LOCAL | reg.SLICE_OF_RINGBUF | reg.SLICE_OF_SKB | reg.SLICE_OF_XDP;

/** Of the forms in the table, those that this kernel has. */
function formsOf({ kind, program: { can } }: Parameter, { forms }: Meaning): readonly Form[] {
  if (!can.memoryAsKeys && (kind === 'map-key' || kind === 'map-value'))
    return BUFFERS.filter(({ kind }) => kind !== 'mem');
  return can.trustedPointers ? forms : forms.filter(({ flags }) => (flags & (TRUSTED | RCU | ALLOCATED)) === 0);
}

function formRule(parameter: Parameter, meaning: Meaning): Rule {
  const { kind, readOnly, optional } = parameter;
  const forms = formsOf(parameter, meaning);
  const overlooked = (readOnly ? reg.READ_ONLY : 0) | (optional ? MAYBE_NULL : 0) | (kind === 'memory' ? SLICES : 0);
  const usual = form.ofForm(forms, overlooked);
  if (!isKptrValue(parameter)) return usual;
  return either((pointer) => pointer.has(ALLOCATED), form.ofForm(forms, overlooked | ALLOCATED | PERCPU), usual);
}

const startsSlot = insist(
  'misplaced-object',
  ({ kind, off }) => kind !== 'stack' || off % SLOT_SIZE === 0,
  () => 'cannot pass in dynptr at an offset',
);

function placeRule({ kind, released, program }: Parameter): Rule {
  if (program.can.releaseOffsets) {
    return released ? either(({ kind }) => kind === 'stack', undefined, form.atStart) : form.inPlace;
  }
  if (kind === 'ringbuf-record') return form.unmoved;
  return all(kind === 'dynptr' && startsSlot, released && form.objectAtStart, form.inPlace);
}

const ownsDynptr: Rule = ({ walk }, _, register) => requireOwnedDynptr(walk, register);
const ownsReference = insist(
  'unowned-release',
  (pointer) => pointer.refId !== 0 || isNull(pointer),
  (index) => `R${index + 1} must be referenced when passed to release function`,
);
const lendsReference = form.lendsOnlyReference('two-referenced-arguments');

function meaningRule(parameter: Parameter, meaning: Meaning): Rule {
  const { kind, optional, released, program } = parameter;
  const content = meaning.content?.(parameter);
  if (meaning.forms === NUMBER) return all(form.ofForm(NUMBER, optional ? MAYBE_NULL : 0), content);
  const typed = meaning.typed?.(parameter);
  const pointer = all(
    formRule(parameter, meaning),
    typed && either(({ kind }) => kind === 'btf_id', typed),
    placeRule(parameter),
  );
  return all(
    optional ? either(isNull, program.can.preciseNullArguments ? precise : undefined, pointer) : pointer,
    released && (kind === 'dynptr' ? ownsDynptr : ownsReference),
    kind !== 'kptr-slot' && lendsReference,
    content,
  );
}

/** What a value is depends on the map: a socket map stores sockets, and a Bloom filter is only asked about one. */
function valueRule(parameter: Parameter): Rule {
  const { program, helper, prototype, optional, written } = parameter;
  const as = (argument: Argument): Parameter => ({ ...argument, program, helper, prototype, previous: undefined });
  const usual = meaningRule(parameter, MEANINGS['map-value']);
  const question =
    helper.name === 'map_peek_elem' ? meaningRule(as({ kind: 'map-value' }), MEANINGS['map-value']) : usual;
  const socket: Rule =
    optional || written
      ? (_call, _value, register) => reject('argument-type', EINVAL, 'invalid arg_type for sockmap/sockhash', register)
      : meaningRule(as(SOCKET), MEANINGS['any-socket']);
  return (call, value, register) => {
    const { type } = call.shown(call.map).map;
    (isSocketMap(type) ? socket : type === 'bloom_filter' ? question : usual)(call, value, register);
  };
}

const initialized: Rule = ({ walk }, _, register) => void walk.read(register);

const noAddress = insist(
  'pointer-leak',
  ({ kind }) => kind === 'scalar',
  (index) => `R${index + 1} leaks addr into helper function`,
  EACCES,
);

const noPacket = insist(
  'packet-argument',
  (pointer) => !isPacket(pointer),
  () => 'helper access to the packet is not allowed',
  EACCES,
);

/** A rule for each of a helper's parameters. */
export function parameterRules(offer: Offer): Rule[] {
  const { program, prototype } = offer;
  const rights = PACKET_RIGHTS[program.type];
  const takesPacket = rights === 'socket-option' || (rights !== undefined && prototype.takesPacket);
  return prototype.args.map((argument, index) => {
    const { kind } = argument;
    if (kind === 'anything') return all(initialized, !program.privileged && noAddress);
    const parameter = { ...argument, ...offer, previous: prototype.args.at(index - 1) };
    const rule = kind === 'map-value' ? valueRule(parameter) : meaningRule(parameter, MEANINGS[kind]);
    return all(initialized, !takesPacket && noPacket, rule);
  });
}
