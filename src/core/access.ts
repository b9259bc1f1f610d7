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

/** A way to go on from a step, in any BTF. It gives no steps where the type there has no such part. */
type Move = (btf: Btf, previous: Step) => readonly Step[];

/** An empty array that ends a struct has any length. */
const toElement =
  (index: number): Move =>
  (btf, previous) => {
    const array = btf.resolve(previous.type);
    if (array.kind !== 'array') return [];
    const isFlexible =
      array.length === 0 && previous.kind === 'member' && previous.member === previous.parent.members.at(-1);
    return index < array.length || isFlexible ? [{ kind: 'element', index, type: array.type }] : [];
  };

const toIndex =
  (index: number): Move =>
  (btf, previous) => {
    const type = btf.resolve(previous.type);
    return isComposite(type) && index < type.members.length
      ? [memberStep(type, index)]
      : toElement(index)(btf, previous);
  };

/** To the member that C finds under the name of `wanted`, through any anonymous members around it. */
const toNamesake =
  (wanted: BtfMember, comparison: TypeComparison): Move =>
  (btf, previous) => {
    const paths: Step[][] = [[]];
    let searched = 0;
    for (let path = paths.pop(); path !== undefined; path = paths.pop()) {
      const type = btf.resolve((path.at(-1) ?? previous).type);
      if (!isComposite(type)) continue;
      searched += type.members.length;
      if (path.length > MAX_PATH_LENGTH || searched > MAX_MEMBERS_SEARCHED) {
        throw new DrybpfError('limit', `${describeType(type)} nests anonymous members too deep`);
      }
      const found = type.members.findIndex(({ name }) => name === wanted.name);
      if (found >= 0)
        return comparison.fieldsAgree(wanted.type, type.members[found].type) ? [...path, memberStep(type, found)] : [];
      for (let index = type.members.length - 1; index >= 0; index--) {
        if (type.members[index].name === '') paths.push([...path, memberStep(type, index)]);
      }
    }
    return [];
  };

function follow(btf: Btf, root: number, firstIndex: number, moves: readonly Move[]): FieldAccess | undefined {
  const steps: Step[] = [{ kind: 'element', index: firstIndex, type: root }];
  for (const move of moves) {
    const next = move(btf, steps[steps.length - 1]);
    if (next.length === 0) return undefined;
    if (steps.push(...next) > MAX_PATH_LENGTH) {
      throw new DrybpfError('limit', `a path into ${describeType(btf.type(root))} has over ${MAX_PATH_LENGTH} steps`);
    }
  }
  return { about: 'field', btf, root, steps };
}

export function parseAccess(btf: Btf, { typeId: root, access }: CoreRelocation, about: Access['about']): Access {
  const indexes = /^\d{1,10}(:\d{1,10})*$/.test(access) ? access.split(':', MAX_PATH_LENGTH + 1).map(Number) : [];
  const type = btf.resolve(root);
  if (about === 'type' && access === '0') return { about, btf, root };
  if (about === 'enumerator' && isEnum(type) && indexes.length === 1 && indexes[0] < type.values.length) {
    return { about, btf, root, enumerator: type.values[indexes[0]], wide: type.kind === 'enum64' };
  }
  const field = about === 'field' && indexes.length > 0 && follow(btf, root, indexes[0], indexes.slice(1).map(toIndex));
  if (field) return field;
  throw new DrybpfError('malformed', `'${access}' is no path into ${describeType(btf.type(root))}`);
}

/** What `local` asks about, within the type `root` of `btf`; undefined where that type has no such thing. */
export function matchAccess(local: Access, kind: CoreKind, btf: Btf, root: number): Access | undefined {
  const comparison = new TypeComparison(local.btf, btf);
  switch (local.about) {
    case 'field': {
      const [first, ...rest] = local.steps;
      const moves = rest.flatMap((step) =>
        step.kind === 'element'
          ? toElement(step.index)
          : step.member.name === ''
            ? []
            : toNamesake(step.member, comparison),
      );
      return follow(btf, root, first.index, moves);
    }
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
