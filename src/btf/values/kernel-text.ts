// Bytes as Linux shows a typed value in `bpf_snprintf_btf`, which differs from libbpf's dump in many details.
import { DrybpfError } from '../../base/errors.js';
import { E2BIG } from '../../uapi/errno.js';
import type { Btf } from '../btf.js';
import { BTF_KINDS, type BtfArray, type BtfEnum, isComposite, isEnum } from '../types.js';
import type { ValueStyle } from './print.js';
import { isPrintable, type Slot, TypedBytes } from './slot.js';

export type KernelStyle = Pick<ValueStyle, 'compact' | 'skipNames' | 'emitZeroes'>;

const MAX_LABEL = 79;
const MAX_LABEL_STEPS = 10;
const MAX_DEPTH = 32;

/**
 * The text is Latin-1. Pointers show their address, where Linux would show a hash unless asked not to.
 * Throws with E2BIG when the value nests too deep.
 */
export function kernelValueText(btf: Btf, typeId: number, bytes: Uint8Array, style: KernelStyle = {}): string {
  const data = new TypedBytes(btf, bytes);
  return new KernelText(data, style).value(data.root(typeId), 0);
}

class KernelText {
  /** Within an element nothing is labelled, not even with a brace; but the end of any inner element ends that. */
  private inElement = false;
  private probing = false;
  private valuesShown = 0;

  constructor(
    private readonly data: TypedBytes,
    private readonly style: KernelStyle,
  ) {}

  value(slot: Slot, level: number): string {
    const { type } = slot;
    if (type.kind === 'var') return this.value(this.data.contents(slot, type), level);
    if (!isComposite(type) && type.kind !== 'array') return this.scalar(slot, level);
    if (level >= MAX_DEPTH)
      throw new DrybpfError('limit', `the value nests more than ${MAX_DEPTH} deep`, { errno: E2BIG });
    if (level > 0 && !this.style.emitZeroes && !this.probing && !this.showsAnything(slot, level)) return '';
    let text = this.line(level, this.label(slot));
    if (type.kind === 'array') text += this.elements(slot, type, level + 1);
    else for (const member of this.data.members(slot, type)) text += this.value(member, level + 1);
    return text + this.line(level, `${type.kind === 'array' ? ']' : '}'}${level > 0 ? ',' : ''}`);
  }

  private showsAnything(slot: Slot, level: number): boolean {
    const before = this.valuesShown;
    this.probing = true;
    this.value(slot, level);
    this.probing = false;
    return this.valuesShown > before;
  }

  private elements(slot: Slot, type: BtfArray, level: number): string {
    const { data } = this;
    const isText = data.holdsBytes(type);
    // Linux finds no size for a pointer or an array, and so shows the first element every time.
    const advances = 'size' in data.btf.resolve(type.type);
    let text = '';
    for (let index = 0, ended = false; index < type.length && !ended; index++) {
      const element = data.element(slot, type, advances ? index : 0);
      const byte = isText ? Number(data.unsigned(element)) : -1;
      ended = byte === 0;
      this.inElement = true;
      if (isPrintable(byte) || byte >= 0xa0) text += this.shown(element, level, `'${String.fromCharCode(byte)}'`);
      else if (!ended) text += this.value(element, level);
      this.inElement = false;
    }
    return text;
  }

  private scalar(slot: Slot, level: number): string {
    const { data } = this;
    const { type } = slot;
    if (type.kind !== 'int' && type.kind !== 'ptr' && !isEnum(type))
      return `<unsupported kind:${BTF_KINDS.indexOf(type.kind)}>`;
    const bits = data.unsigned(slot);
    const name = isEnum(type) && slot.bitSize === 0 ? enumeratorOf(type, bits) : undefined;
    if (name !== undefined) return this.shown(slot, level, name);
    if (bits === 0n && level > 0 && !this.style.emitZeroes) return '';
    if (type.kind === 'ptr') return this.shown(slot, level, `0x${bits.toString(16).padStart(16, '0')}`);
    const isDecimal = slot.bitSize === 0 && [8, 16, 32, 64].includes(data.rangeOf(slot).width);
    return this.shown(slot, level, isDecimal ? String(data.integer(slot)) : `0x${bits.toString(16)}`);
  }

  private shown(slot: Slot, level: number, text: string): string {
    this.valuesShown++;
    return this.line(level, `${this.label(slot)}${text}${level > 0 ? ',' : ''}`);
  }

  private line(level: number, text: string): string {
    return this.style.compact ? text : `${' '.repeat(level)}${text}\n`;
  }

  /** The member's name, the cast and the opening bracket. A qualifier on the outside hides the type within it. */
  private label(slot: Slot): string {
    if (this.inElement) return '';
    const { btf } = this.data;
    let type = btf.type(slot.id);
    let alias: string | undefined;
    let [stars, brackets] = ['', ''];
    for (let step = 0; type.kind === 'typedef' || type.kind === 'ptr' || type.kind === 'array'; step++) {
      if (type.kind === 'typedef') alias ??= type.name;
      else if (type.kind === 'ptr') stars += '*';
      else brackets += '[]';
      if (type.type === 0) break;
      if (step + 1 === MAX_LABEL_STEPS) return '';
      type = btf.skipQualifiers(type.type);
    }
    const opening = stars !== '' ? '' : brackets !== '' ? '[' : isComposite(type) ? '{' : '';
    if (this.style.skipNames) return opening;
    const keyword = isComposite(type) ? type.kind : isEnum(type) ? 'enum' : '';
    const name = alias ?? `${keyword} ${type.name}`.trim();
    return `${slot.name && `.${slot.name} = `}(${name}${stars && ` ${stars}`}${brackets})${opening}`.slice(
      0,
      MAX_LABEL,
    );
  }
}

const enumeratorOf = ({ size, values }: BtfEnum, bits: bigint): string | undefined =>
  values.find(({ value }) => BigInt.asUintN(8 * size, value) === bits)?.name;
