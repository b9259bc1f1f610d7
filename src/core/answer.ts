// The number that a CO-RE relocation stands for, given what it asks about.
import { DrybpfError } from '../base/errors.js';
import type { CoreKind } from '../btf/ext.js';
import { BTF_INT_SIGNED, type BtfType, isEnum } from '../btf/types.js';
import { type Access, type FieldAccess, bitOffsetOf, describeAccess } from './access.js';

export interface Answer {
  readonly value: bigint;
  /** False where a compiler may fairly have put another number, as for the load that covers a bit field. */
  readonly certain: boolean;
  /** For the offset of a whole field: what a load or store there moves. */
  readonly field?: { readonly size: number; readonly type: BtfType };
}

/** The kinds that are 0 where the kernel lacks the thing. The others have no answer then. */
export const isZeroWhenMissing = (kind: CoreKind): boolean => kind.endsWith('_exists') || kind.includes('type_');

const answer = (value: number | boolean, certain = true): Answer => ({ value: BigInt(value), certain });

/** The smallest aligned load, no narrower than the field's type, that covers a bit field. */
function coveringLoad(access: FieldAccess, bitOffset: number, bits: number, typeSize: number): [number, number] {
  for (let size = typeSize; size > 0; size *= 2) {
    const offset = Math.floor(bitOffset / 8 / size) * size;
    if (bitOffset + bits <= 8 * (offset + size)) return [offset, size];
    if (size >= 8) break;
  }
  throw new DrybpfError('not_loaded', `no one load covers the bit field ${describeAccess(access)}`);
}

function answerAboutField(access: FieldAccess, kind: CoreKind): Answer {
  const { btf, steps } = access;
  const last = steps.findLast((step) => step.kind === 'element' || step.member.name !== '') ?? steps[0];
  if (last.kind === 'element' && kind !== 'byte_off' && kind !== 'byte_sz') {
    throw new DrybpfError('not_loaded', `<${kind}> does not apply to the array element ${describeAccess(access)}`);
  }
  const type = btf.resolve(last.type);
  const typeSize = btf.sizeOf(last.type);
  const bitOffset = bitOffsetOf(access);
  const bitSize = last.kind === 'member' ? last.member.bitSize : 0;
  const isWhole = bitSize === 0;
  const [offset, size] = isWhole
    ? [Math.floor(bitOffset / 8), typeSize]
    : coveringLoad(access, bitOffset, bitSize, typeSize);
  const bits = bitSize || 8 * size;
  const bitsBefore = bitOffset - 8 * offset;
  switch (kind) {
    case 'byte_off':
      return isWhole ? { ...answer(offset), field: { size, type } } : answer(offset, false);
    case 'byte_sz':
      return answer(size, isWhole);
    case 'signed':
      return answer(isEnum(type) ? type.signed : type.kind === 'int' && (type.encoding & BTF_INT_SIGNED) !== 0);
    case 'lshift_u64':
      return answer(btf.littleEndian ? 64 - bitsBefore - bits : 64 - 8 * size + bitsBefore, isWhole);
    default:
      return answer(64 - bits);
  }
}

export function answerAbout(access: Access, kind: CoreKind): Answer {
  if (kind.endsWith('_exists') || kind === 'type_matches') return answer(true);
  switch (access.about) {
    case 'field':
      return answerAboutField(access, kind);
    case 'type':
      // Linking renumbers types and leaves the instruction as it was.
      return kind === 'type_size' ? answer(access.btf.sizeOf(access.root)) : answer(access.root, false);
    case 'enumerator':
      return { value: BigInt.asIntN(access.wide ? 64 : 32, access.enumerator.value), certain: true };
  }
}
