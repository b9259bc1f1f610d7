// Declares BPF's types for a host, so that each has the size there that it has in BPF.
import type { Btf } from '../../btf/btf.js';
import { MAX_TYPE_DEPTH, tooDeep } from '../../btf/limits.js';
import { BtfBuilder } from '../../btf/builder.js';
import { declarationOf } from '../../btf/c/declaration.js';
import { BTF_INT_BOOL, isComposite, isEnum, isSigned, mapChildren, type BtfDefinition } from '../../btf/types.js';
import type { BtfComposite, BtfInt, BtfMember, BtfType, BtfTypedef } from '../../btf/types.js';
import { toIdentifier } from '../names.js';
import type { Lines } from './text.js';

/** Names that mean one width everywhere. Any other, such as `dev_t` or `size_t`, may be another type on the host. */
const FIXED_WIDTH = /^(__(u|s|be|le)(8|16|32|64)|u?int(8|16|32|64)_t|[us]64)$/;
const C_NUMBER = /^(?:(?:signed|unsigned|char|short|int|long|__int128|float|double)(?: |$))+$/;
const INTEGER_WORDS: Partial<Record<number, string>> = {
  1: 'char',
  2: 'short',
  4: 'int',
  8: 'long long',
  16: '__int128',
};

interface DeclarationOptions {
  readonly keepQualifiers?: boolean;
  /** Declare a pointer of the host's to the type. */
  readonly byPointer?: boolean;
}

interface Host {
  /** Whether `long` and pointers have 64 bits there, as they have in BPF. */
  readonly wide: boolean;
  /** Those that the header has defined so far. */
  readonly enumerators: Set<string>;
}

const integer = (name: string, size: number): BtfDefinition => {
  return { kind: 'int', name, size, encoding: 0, bitOffset: 0, bits: 8 * size };
};

const plainInteger = (size: number, signed: boolean): string =>
  (signed ? (size === 1 ? 'signed ' : '') : 'unsigned ') + (INTEGER_WORDS[size] ?? 'int');

function integerName(type: BtfInt, wide: boolean): string {
  const { name, size, encoding } = type;
  if (encoding & BTF_INT_BOOL && size === 1) return 'bool';
  const isPortable = C_NUMBER.test(name) && (wide || size !== 8 || /long.* long/.test(name));
  return isPortable ? name : plainInteger(size, isSigned(type));
}

/** With identifiers for all the names that a declaration prints. */
function withPlainNames(type: BtfDefinition): BtfDefinition {
  const plain = <Item extends { name: string }>(item: Item): Item => ({
    ...item,
    name: item.name && toIdentifier(item.name),
  });
  if ('members' in type) return { ...plain(type), members: type.members.map(plain) };
  return 'values' in type ? { ...plain(type), values: type.values.map(plain) } : plain(type);
}

/** As much of a type as its declaration shows, copied into BTF of its own in the host's terms. */
class HostCopy {
  readonly builder = new BtfBuilder();
  private readonly copies = new Map<number, number>([[0, 0]]);

  constructor(
    private readonly btf: Btf,
    private readonly options: DeclarationOptions & Host,
  ) {}

  copy(id: number, depth = 0): number {
    if (depth > MAX_TYPE_DEPTH) throw tooDeep(id);
    let copy = this.copies.get(id);
    if (copy === undefined) {
      const type = this.btf.type(id);
      const copyChild = (child: number): number => this.copy(child, depth + 1);
      copy = 'type' in type && this.isLeftOut(type) ? copyChild(type.type) : this.builder.add(this.of(type, copyChild));
      this.copies.set(id, copy);
    }
    return copy;
  }

  private isLeftOut(type: BtfType): boolean {
    if (type.kind === 'typedef') return !this.keepsName(type);
    const isQualifier = type.kind === 'const' || type.kind === 'volatile' || type.kind === 'restrict';
    return type.kind === 'type_tag' || (isQualifier && !this.options.keepQualifiers);
  }

  private keepsName({ name, type }: BtfTypedef): boolean {
    const { kind } = this.btf.resolve(type);
    if (kind === 'int') return FIXED_WIDTH.test(name);
    return kind === 'ptr' ? this.options.wide : kind !== 'array';
  }

  private of(type: BtfType, copyChild: (id: number) => number): BtfDefinition {
    const { wide, enumerators } = this.options;
    if (isEnum(type) && type.name === '') {
      // C lets a header define an enumerator once.
      if (type.values.some(({ name }) => enumerators.has(name)))
        return integer(plainInteger(type.size, type.signed), type.size);
      for (const { name } of type.values) enumerators.add(name);
    }
    if (type.kind === 'int') return { ...type, name: integerName(type, wide) };
    if (type.kind === 'float')
      return C_NUMBER.test(type.name) ? type : { ...type, name: type.size === 4 ? 'float' : 'double' };
    if (type.kind === 'ptr' && !wide) return integer('unsigned long long', 8);
    if (type.kind === 'typedef') return withPlainNames({ ...type, type: this.builder.add(this.outline(type.id, '')) });
    if ('members' in type && type.name !== '') return withPlainNames(this.outline(type.id, type.name, type.kind));
    const copy = withPlainNames(mapChildren(type, copyChild));
    const needsPadding = !wide && isComposite(type) && this.btf.alignmentOf(type.id) === 8;
    return needsPadding && 'members' in copy ? { ...copy, members: this.padded(type, copy.members) } : copy;
  }

  /** Some 32-bit hosts align 64-bit members to 4 bytes, and so would close the gaps that BPF leaves. */
  private padded({ id, kind, size, members }: BtfComposite, copies: readonly BtfMember[]): BtfMember[] {
    const char = this.builder.add(integer('char', 1));
    const padding = (from: number, to: number): BtfMember[] => {
      if (to <= from) return [];
      const type = this.builder.add({ kind: 'array', name: '', type: char, indexType: char, length: to - from });
      return [{ name: `__pad${id}_${from}`, type, bitOffset: 8 * from, bitSize: 0 }];
    };
    if (kind === 'union') return [...copies, ...padding(0, size)];
    let end = 0;
    const spaced = members.flatMap(({ type, bitOffset, bitSize }, at) => {
      const gap = padding(end, Math.floor(bitOffset / 8));
      end = Math.ceil((bitOffset + (bitSize || 8 * this.btf.sizeOf(type))) / 8);
      return [...gap, copies[at]];
    });
    return [...spaced, ...padding(end, size)];
  }

  /** The host defines a named type; only its size and alignment matter here, for the padding around it. */
  private outline(id: number, name: string, kind: 'struct' | 'union' = 'struct'): BtfDefinition {
    const type = this.builder.add(integer('int', this.btf.alignmentOf(id) || 1));
    const members = [{ name: '', type, bitOffset: 0, bitSize: 0 }];
    return { kind, name, size: this.btf.trySizeOf(id) ?? 0, kindFlag: false, members };
  }
}

/** The declarations of one header, which must be asked for in the order in which they stand there. */
export class HostTypes {
  private readonly hosts: readonly Host[] = [true, false].map((wide) => ({ wide, enumerators: new Set() }));

  /** Such as `int name[4];`, under a condition where the two kinds of host differ. */
  declare(btf: Btf, id: number, name: string, options: DeclarationOptions = {}): Lines {
    const [wide, narrow] = this.hosts.map((host) => {
      const types = new HostCopy(btf, { ...options, ...host });
      const copy = types.copy(id);
      const declared = options.byPointer ? types.builder.add({ kind: 'ptr', name: '', type: copy }) : copy;
      return `${declarationOf(types.builder.build(8), declared, { field: name })};`;
    });
    return wide === narrow ? wide : ['#ifdef __LP64__', wide, '#else', narrow, '#endif'];
  }
}
