// A frame's registers and stack as Linux's log shows them.
import { IS_FRESH, IS_PRECISE, WAS_READ, WAS_WRITTEN } from '../shared/frames.js';
import type { Frame } from '../state/frame.js';
import { offsetOfSlot, slotPlace } from '../state/places.js';
import { DISPLACED, isPacket, NON_OWNING, type Reg } from '../state/register.js';
import { ANY, type Scalar } from '../state/scalar.js';
import { DYNPTR, ITERATOR, SPILLED, UNWRITTEN } from '../state/slot.js';
import { bitsText, kindName, signedText, unsignedText } from './words.js';

/** By the bit of what a byte holds. */
const BYTE_LETTERS = '?rm0di';

/** The bounds that say something; equal minima, and equal maxima, are chained as `smin=umin=1`. */
function boundsText({ wide, low }: Scalar): string[] {
  const shortened = (value: bigint): bigint => (value < -0x8000n ? BigInt.asUintN(32, value) : value);
  const bounds = [
    ['smin', wide.smin, ANY.wide.smin],
    ['smax', wide.smax, ANY.wide.smax],
    ['umin', wide.umin, 0n],
    ['umax', wide.umax, ANY.wide.umax],
    ['smin32', shortened(low.smin), shortened(ANY.low.smin)],
    ['smax32', shortened(low.smax), ANY.low.smax],
    ['umin32', low.umin, 0n],
    ['umax32', low.umax, ANY.low.umax],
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
    if (value.bits.mask !== ANY.bits.mask) parts.push(`var_off=${bitsText(value.bits)}`);
  } else if (!value.isZero) {
    parts.push(`imm=${signedText(value.bits.value)}`);
  }
  return parts;
}

/** `frame` is the index of the frame that holds it. */
function registerText(reg: Reg, frame: number): string {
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

/** With `onlyFresh`, just the places touched since they were last shown. Without privileges every scalar is precise. */
export function frameText(frame: Frame, privileged: boolean, onlyFresh = false): string {
  const { index, role } = frame.activation;
  const { regs, stack } = frame;
  const isShown = (place: number): boolean => !onlyFresh || (frame.marksOf(place) & IS_FRESH) !== 0;
  const label = (name: string, place: number): string => {
    const marks = frame.marksOf(place);
    const letters = `${marks & WAS_READ ? 'r' : ''}${marks & WAS_WRITTEN ? 'w' : ''}`;
    return ` ${name}${letters === '' ? '' : `_${letters}`}=`;
  };
  const content = (reg: Reg, place: number): string =>
    `${reg.kind === 'scalar' && (!privileged || frame.marksOf(place) & IS_PRECISE) ? 'P' : ''}${registerText(reg, index)}`;

  let text = index === 0 ? '' : ` frame${index}:`;
  for (const [place, reg] of regs.entries()) {
    if (reg.kind !== 'uninit' && isShown(place)) text += label(`R${place}`, place) + content(reg, place);
  }
  for (let at = 0; at < stack.length; at++) {
    if (!isShown(slotPlace(at)) || stack[at].isAll(UNWRITTEN)) continue;
    // A dynptr is shown once, at its lower address.
    if (stack[at].holds === DYNPTR) at = Math.min(at + 1, stack.length - 1);
    const slot = stack[at];
    const letters = Array.from({ length: 8 }, (_, byte) => BYTE_LETTERS[Math.log2(slot.byte(7 - byte))]).join('');
    let shown: string | undefined = letters;
    if (slot.holds === SPILLED) shown = letters.slice(0, letters.indexOf('r')) + content(slot.reg, slotPlace(at));
    else if (slot.holds === DYNPTR || slot.holds === ITERATOR) shown = objectText(slot.reg);
    if (shown !== undefined) text += label(`fp${offsetOfSlot(at)}`, slotPlace(at)) + shown;
  }
  if (frame.refs.length > 0) text += ` refs=${frame.refs.map(({ id }) => id).join(',')}`;
  return text + (role === 'callback' ? ' cb' : role === 'async' ? ' async_cb' : '');
}
