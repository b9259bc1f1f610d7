// A frame's registers and stack as Linux's log shows them.
import { FRAME_POINTER } from '../../isa/instruction.js';
import { LOW, WIDE } from '../scalar/bounds.js';
import type { Scalar } from '../scalar/scalar.js';
import type { Frame } from '../state/frame.js';
import { offsetOfSlot, type Places, slotPlace } from '../state/places.js';
import { DISPLACED, isPacket, NON_OWNING, type Reg } from '../state/register.js';
import { DYNPTR, ITERATOR, SPILLED, UNWRITTEN } from '../state/slot.js';
import { bitsText, kindName, signedText, unsignedText } from './words.js';

const BYTE_LETTERS = '?rm0di';

/** The bounds that say something; equal minima, and equal maxima, are chained as `smin=umin=1`. */
function boundsText({ wide, low }: Scalar): string[] {
  const shortened = (value: bigint): bigint => (value < -0x8000n ? LOW.unsigned(value) : value);
  const bounds = [
    ['smin', wide.smin, WIDE.smin],
    ['smax', wide.smax, WIDE.smax],
    ['umin', wide.umin, 0n],
    ['umax', wide.umax, WIDE.umax],
    ['smin32', shortened(low.smin), shortened(LOW.smin)],
    ['smax32', shortened(low.smax), LOW.smax],
    ['umin32', low.umin, 0n],
    ['umax32', low.umax, LOW.umax],
  ] as const;
  const groups = new Map<string, { names: string; text: string }>();
  for (const [name, value, trivial] of bounds) {
    if (value === trivial) continue;
    const key = `${name.slice(1, 4)}${value}`;
    const group = groups.get(key) ?? { names: '', text: (name[0] === 's' ? signedText : unsignedText)(value) };
    groups.set(key, { ...group, names: `${group.names}${name}=` });
  }
  return [...groups.values()].map(({ names, text }) => names + text);
}

function details(reg: Reg): string[] {
  const { id, refId, off, value } = reg;
  const parts: string[] = [];
  if (id !== 0) parts.push(`id=${id & ~DISPLACED}${id & DISPLACED ? `${off < 0 ? '' : '+'}${off}` : ''}`);
  if (refId !== 0) parts.push(`ref_obj_id=${refId}`);
  if (reg.has(NON_OWNING)) parts.push('non_own_ref');
  if (reg.kind === 'map_ptr' || reg.kind === 'map_key' || reg.kind === 'map_value') {
    const { name, keySize, valueSize } = reg.target.map;
    parts.push(`${name === '' ? '' : `map=${name},`}ks=${keySize},vs=${valueSize}`);
  }
  if (reg.kind !== 'scalar' && off !== 0) parts.push(`off=${signedText(BigInt(off))}`);
  if (isPacket(reg)) parts.push(`r=${unsignedText(BigInt(reg.target))}`);
  if (reg.kind === 'mem') parts.push(`sz=${unsignedText(BigInt(reg.target.size))}`);
  if (reg.kind === 'dynptr_ptr') parts.push(`type=${reg.target.type}`);
  if (!value.isConstant) {
    parts.push(...boundsText(value));
    if (value.bits.mask !== WIDE.umax) parts.push(`var_off=${bitsText(value.bits)}`);
  } else if (!value.isZero) {
    parts.push(`imm=${signedText(value.bits.value)}`);
  }
  return parts;
}

/** `frame` is the index of the frame that holds it. */
export function registerText(reg: Reg, frame: number): string {
  if (reg.kind === 'scalar' && reg.value.isConstant) return signedText(reg.value.bits.value);
  let text = kindName(reg);
  if (reg.kind === 'arena') return text;
  if (reg.kind === 'stack') {
    if (reg.target !== frame) text += `[${reg.target}]`;
    if (reg.value.isConstant) return text + signedText(reg.value.bits.value + BigInt(reg.off));
  }
  if (reg.kind === 'btf_id') text += reg.target.btf.nameOf(reg.target.typeId);
  return `${text}(${details(reg).join(',')})`;
}

function objectText(reg: Reg): string | undefined {
  if (reg.kind === 'dynptr_ptr') {
    return `dynptr_${reg.target.type}(id=${reg.id}${reg.refId === 0 ? '' : `,ref_id=${reg.refId}`})`;
  }
  if (reg.kind !== 'iterator' || reg.refId === 0) return undefined;
  const { btf, typeId, active, depth } = reg.target;
  const name = btf.nameOf(typeId).slice('bpf_iter_'.length);
  return `iter_${name}(ref_id=${reg.refId},state=${active ? 'active' : 'drained'},depth=${depth})`;
}

/** With `only`, just those places. Without privileges every scalar is precise. */
export function frameText(frame: Frame, privileged: boolean, only?: Places): string {
  const { index, role } = frame.activation;
  const label = (name: string, place: number): string => {
    const marks = `${frame.read.has(place) ? 'r' : ''}${frame.written.has(place) ? 'w' : ''}`;
    return ` ${name}${marks === '' ? '' : `_${marks}`}=`;
  };
  const content = (reg: Reg, place: number): string =>
    `${reg.kind === 'scalar' && (!privileged || frame.precise.has(place)) ? 'P' : ''}${registerText(reg, index)}`;

  let text = index === 0 ? '' : ` frame${index}:`;
  for (let place = 0; place <= FRAME_POINTER; place++) {
    const reg = frame.regs[place];
    if (reg.kind !== 'uninit' && only?.has(place) !== false) text += label(`R${place}`, place) + content(reg, place);
  }
  for (let at = 0; at < frame.stack.length; at++) {
    if (only?.has(slotPlace(at)) === false || frame.stack[at].isAll(UNWRITTEN)) continue;
    // A dynptr is shown once, at its lower address.
    if (frame.stack[at].holds === DYNPTR) at = Math.min(at + 1, frame.stack.length - 1);
    const slot = frame.stack[at];
    const letters = Array.from({ length: 8 }, (_, byte) => BYTE_LETTERS[slot.byte(byte)]).join('');
    let shown: string | undefined = letters;
    if (slot.holds === SPILLED) shown = letters.slice(0, letters.indexOf('r')) + content(slot.reg, slotPlace(at));
    else if (slot.holds === DYNPTR || slot.holds === ITERATOR) shown = objectText(slot.reg);
    if (shown !== undefined) text += label(`fp${offsetOfSlot(at)}`, slotPlace(at)) + shown;
  }
  if (frame.refs.length > 0) text += ` refs=${frame.refs.map(({ id }) => id).join(',')}`;
  return text + (role === 'callback' ? ' cb' : role === 'async' ? ' async_cb' : '');
}
