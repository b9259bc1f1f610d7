// The kinds of CO-RE relocation, as questions: what each asks about, and the number that answers it.
import { DrybpfError, present } from '../base/errors.js';
import type { CoreKind } from '../btf/ext.js';
import { isSigned, type BtfType } from '../btf/types.js';
import { type Access, type FieldAccess, type Step, bitOffsetOf, describeAccess } from './access.js';

export interface Answer {
  readonly value: bigint;
  /** False where a compiler may fairly have put another number, as for the load that covers a bit field. */
  readonly certain: boolean;
  /** For the offset of a whole field: what a load or store there moves. */
  readonly field?: { readonly size: number; readonly type: BtfType };
}

/** The load that fetches a field. */
interface Load {
  readonly type: BtfType;
  readonly offset: number;
  readonly size: number;
  /** Whether the field is all of it. */
  readonly isWhole: boolean;
  /** The field's bits, and those above them once the load is in a register. */
  readonly bits: number;
  readonly bitsAbove: number;
}

interface Question {
  readonly about: Access['about'];
  /** Whether the answer is 0 where the kernel lacks the thing. Otherwise there is none. */
  readonly zeroWhenMissing: boolean;
  readonly ask: (access: Access, kind: CoreKind) => Answer;
}

const answer = (value: number | bigint | boolean, certain = true): Answer => ({ value: BigInt(value), certain });

function question<About extends Access['about']>(
  about: About,
  ask: (access: Extract<Access, { about: About }>, kind: CoreKind) => Answer,
): Question {
  const suits = (access: Access): access is Extract<Access, { about: About }> => access.about === about;
  return {
    about,
    zeroWhenMissing: about === 'type',
    ask: (access, kind) => ask(present(suits(access) ? access : undefined, `the ${about}`), kind),
  };
}

const whetherThere = (about: Access['about']): Question => ({ about, zeroWhenMissing: true, ask: () => answer(true) });
const ofLoad = (ask: (load: Load) => Answer): Question => question('field', (access) => ask(loadOf(access)));
const ofMember = (ask: (load: Load) => Answer): Question =>
  question('field', (access, kind) => {
    if (lastStepOf(access).kind === 'member') return ask(loadOf(access));
    throw new DrybpfError('not_loaded', `<${kind}> does not apply to the array element ${describeAccess(access)}`);
  });

/** Linking renumbers types, and other linkers leave the instruction as it was. */
const TYPE_ID = question('type', ({ root }) => answer(root, false));

export const QUESTIONS: Readonly<Record<CoreKind, Question>> = {
  field_exists: whetherThere('field'),
  byte_off: ofLoad(({ offset, size, type, isWhole }) =>
    isWhole ? { ...answer(offset), field: { size, type } } : answer(offset, false),
  ),
  byte_sz: ofLoad(({ size, isWhole }) => answer(size, isWhole)),
  signed: ofMember(({ type }) => answer(isSigned(type))),
  lshift_u64: ofMember(({ bitsAbove, isWhole }) => answer(bitsAbove, isWhole)),
  rshift_u64: ofMember(({ bits }) => answer(64 - bits)),
  type_exists: whetherThere('type'),
  type_matches: whetherThere('type'),
  type_size: question('type', ({ btf, root }) => answer(btf.sizeOf(root))),
  local_type_id: TYPE_ID,
  target_type_id: TYPE_ID,
  enumval_exists: whetherThere('enumerator'),
  enumval_value: question('enumerator', ({ enumerator, wide }) =>
    answer(BigInt.asIntN(wide ? 64 : 32, enumerator.value)),
  ),
};

/** A path that ends in anonymous members asks about what holds them. */
const lastStepOf = ({ steps }: FieldAccess): Step =>
  steps.findLast((step) => step.kind === 'element' || step.member.name !== '') ?? steps[0];

/** A bit field takes the smallest aligned load that covers it and is no narrower than its type. */
function loadOf(access: FieldAccess): Load {
  const { btf } = access;
  const last = lastStepOf(access);
  const typeSize = btf.sizeOf(last.type);
  const start = bitOffsetOf(access);
  const bitSize = last.kind === 'member' ? last.member.bitSize : 0;
  const isWhole = bitSize === 0;
  const bits = bitSize || 8 * typeSize;
  const sizes = [typeSize, ...[2, 4, 8].filter((size) => size > typeSize)];
  const size = isWhole ? typeSize : sizes.find((size) => (start % (8 * size)) + bits <= 8 * size);
  if (size === undefined) {
    throw new DrybpfError('not_loaded', `no one load covers the bit field ${describeAccess(access)}`);
  }
  const skipped = start % (isWhole ? 8 : 8 * size);
  const bitsAbove = 64 - (btf.littleEndian ? skipped + bits : 8 * size - skipped);
  return { type: btf.resolve(last.type), offset: (start - skipped) / 8, size, isWhole, bits, bitsAbove };
}
