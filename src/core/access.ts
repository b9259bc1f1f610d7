// What a CO-RE relocation asks about, a type, an enumerator or a path to a field, and the same thing in other BTF.
import { DrybpfError } from '../base/errors.js';
import { type Btf, describeType } from '../btf/btf.js';
import type { CoreKind, CoreRelocation } from '../btf/ext.js';
import { type BtfComposite, type BtfEnumerator, type BtfMember, isComposite, isEnum } from '../btf/types.js';
import { TypeComparison, sameName } from './compatibility.js';

const MAX_PATH_LENGTH = 64;
const MAX_MEMBERS_SEARCHED = 1_000_000;

/** One index of a path. `type` is that of the member or element reached. */
export type Step = { readonly index: number; readonly type: number } & (
  { readonly kind: 'element' } | { readonly kind: 'member'; readonly parent: BtfComposite; readonly member: BtfMember }
);

interface Rooted {
  readonly btf: Btf;
  readonly root: number;
}

/** The first step treats the root as an array, as `p[1].x` does. Members of anonymous type have steps too. */
export interface FieldAccess extends Rooted {
  readonly about: 'field';
  readonly steps: readonly Step[];
}

export type Access =
  | FieldAccess
  | (Rooted & { readonly about: 'type' })
  | (Rooted & { readonly about: 'enumerator'; readonly enumerator: BtfEnumerator; readonly wide: boolean });

function memberStep(parent: BtfComposite, index: number): Step {
  const member = parent.members[index];
  return { kind: 'member', index, type: member.type, parent, member };
}

/** The step to an element of what `previous` reached. An empty array that ends a struct has any length. */
function elementStep(btf: Btf, previous: Step, index: number): Step | undefined {
  const array = btf.resolve(previous.type);
  if (array.kind !== 'array') return undefined;
  const isFlexible =
    array.length === 0 && previous.kind === 'member' && previous.member === previous.parent.members.at(-1);
  return index < array.length || isFlexible ? { kind: 'element', index, type: array.type } : undefined;
}

function followIndexes(btf: Btf, root: number, [first, ...rest]: readonly number[]): Step[] | undefined {
  const steps: Step[] = [{ kind: 'element', index: first, type: root }];
  for (const index of rest) {
    const previous = steps[steps.length - 1];
    const type = btf.resolve(previous.type);
    const step =
      isComposite(type) && index < type.members.length ? memberStep(type, index) : elementStep(btf, previous, index);
    if (step === undefined) return undefined;
    steps.push(step);
  }
  return steps;
}

export function parseAccess(btf: Btf, { typeId: root, access }: CoreRelocation, about: Access['about']): Access {
  const indexes = /^\d{1,10}(:\d{1,10})*$/.test(access) ? access.split(':', MAX_PATH_LENGTH + 1).map(Number) : [];
  const type = btf.resolve(root);
  if (about === 'type' && access === '0') return { about, btf, root };
  if (about === 'enumerator' && isEnum(type) && indexes.length === 1 && indexes[0] < type.values.length) {
    return { about, btf, root, enumerator: type.values[indexes[0]], wide: type.kind === 'enum64' };
  }
  if (about === 'field' && indexes.length > 0 && indexes.length <= MAX_PATH_LENGTH) {
    const steps = followIndexes(btf, root, indexes);
    if (steps) return { about, btf, root, steps };
  }
  throw new DrybpfError('malformed', `'${access}' is no path into ${describeType(btf.type(root))}`);
}

/** The steps to the member of this name, through any anonymous members around it. */
function findMember(
  btf: Btf,
  typeId: number,
  accepts: (member: BtfMember) => boolean,
  name: string,
): Step[] | undefined {
  let searched = 0;
  const search = (id: number, depth: number): Step[] | undefined => {
    const type = btf.resolve(id);
    if (!isComposite(type)) return undefined;
    searched += type.members.length;
    if (depth > MAX_PATH_LENGTH || searched > MAX_MEMBERS_SEARCHED) {
      throw new DrybpfError('limit', `${describeType(type)} nests anonymous members too deep`);
    }
    for (const [index, member] of type.members.entries()) {
      if (member.name === name) return accepts(member) ? [memberStep(type, index)] : undefined;
      const within = member.name === '' ? search(member.type, depth + 1) : undefined;
      if (within) return [memberStep(type, index), ...within];
    }
    return undefined;
  };
  return search(typeId, 0);
}

function matchField(local: FieldAccess, btf: Btf, root: number, comparison: TypeComparison): FieldAccess | undefined {
  const steps: Step[] = [{ kind: 'element', index: local.steps[0].index, type: root }];
  for (const step of local.steps.slice(1)) {
    if (step.kind === 'member' && step.member.name === '') continue;
    const previous = steps[steps.length - 1];
    const next =
      step.kind === 'element'
        ? elementStep(btf, previous, step.index)
        : findMember(btf, previous.type, ({ type }) => comparison.fieldsAgree(step.type, type), step.member.name);
    if (next === undefined) return undefined;
    steps.push(...[next].flat());
    if (steps.length > MAX_PATH_LENGTH)
      throw new DrybpfError('limit', `${describeAccess(local)} lies too deep in the kernel's type`);
  }
  return { about: 'field', btf, root, steps };
}

/** What `local` asks about, within the type `root` of `btf`; undefined where that type has no such thing. */
export function matchAccess(local: Access, kind: CoreKind, btf: Btf, root: number): Access | undefined {
  const comparison = new TypeComparison(local.btf, btf);
  switch (local.about) {
    case 'field':
      return matchField(local, btf, root, comparison);
    case 'type': {
      const alike =
        kind === 'type_matches' ? comparison.matches(local.root, root) : comparison.shapesAgree(local.root, root);
      return alike ? { about: 'type', btf, root } : undefined;
    }
    case 'enumerator': {
      const type = btf.resolve(root);
      const enumerator = isEnum(type) ? type.values.find((value) => sameName(value, local.enumerator)) : undefined;
      return enumerator && { about: 'enumerator', btf, root, enumerator, wide: type.kind === 'enum64' };
    }
  }
}

export const bitOffsetOf = ({ btf, steps }: FieldAccess): number =>
  steps.reduce(
    (sum, step) => sum + (step.kind === 'member' ? step.member.bitOffset : 8 * step.index * btf.sizeOf(step.type)),
    0,
  );

/** As C would spell it: `struct task_struct.pid`, `enum state::RUNNING`. */
export function describeAccess(access: Access): string {
  const { kind, name } = access.btf.type(access.root);
  const root = `${kind === 'enum64' ? 'enum' : kind} ${name || '<anon>'}`;
  if (access.about !== 'field') return access.about === 'type' ? root : `${root}::${access.enumerator.name}`;
  const spell = (step: Step, position: number): string => {
    if (step.kind === 'member') return step.member.name && `.${step.member.name}`;
    return position > 0 || step.index > 0 ? `[${step.index}]` : '';
  };
  return root + access.steps.map(spell).join('');
}
