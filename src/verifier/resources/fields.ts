// Finds the special field that an argument must point at exactly. Each kind of field differs only in its complaints.
import { isKptr, isRoot, type KptrField, type RootField, type SpecialField } from '../../btf/special-fields.js';
import type { Capabilities } from '../../spec/capabilities.js';
import type { MapDescriptor } from '../../spec/map-attributes.js';
import { EACCES, EINVAL, EOPNOTSUPP } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { type Prohibition, type Rulebook, rulebook } from '../rulebook.js';
import { specialFieldsAt } from '../state/special-fields.js';
import type { Walk } from '../walk.js';

/** An argument that points into a map's value or an allocated object. */
interface Aim {
  readonly can: Capabilities;
  readonly register: number;
  readonly map: MapDescriptor | undefined;
  readonly isConstant: boolean;
  readonly offset: number;
  /** The fields there of the kind that is wanted, and the one at the offset. */
  readonly candidates: readonly SpecialField[];
  readonly hit: SpecialField | undefined;
}

interface Search<Field extends SpecialField> {
  readonly wants: (field: SpecialField) => field is Field;
  /** Must refuse an aim with no hit. */
  readonly check: Rulebook<Aim>;
}

export function fieldAt<Field extends SpecialField>(
  walk: Walk,
  register: number,
  { wants, check }: Search<Field>,
): Field {
  const { program } = walk;
  const reg = walk.peek(register);
  const { isConstant, known } = reg.value;
  const offset = reg.off + known;
  const candidates = specialFieldsAt(program, reg)?.fields.filter(wants) ?? [];
  const hit = candidates.find((field) => field.offset === offset);
  const map = reg.kind === 'map_value' ? reg.target.map : undefined;
  check({ can: program.can, register, map, isConstant, offset, candidates, hit }, register);
  return hit ?? reject('not-a-special-field', EINVAL, '', register);
}

const ofKind =
  (kind: SpecialField['kind']) =>
  (field: SpecialField): field is SpecialField =>
    field.kind === kind;

const misses = ({ hit }: Aim): boolean => hit === undefined;
const hasNone = ({ candidates }: Aim): boolean => candidates.length === 0;
const ownerOf = ({ map }: Aim): string => (map === undefined ? "local 'kptr'" : `map '${map.name}'`);

const varies = (name: string): Prohibition<Aim> => ({
  when: ({ isConstant }) => !isConstant,
  says: ({ register }) => `R${register} doesn't have constant offset. ${name} has to be at the constant offset`,
});

const untyped = (use: string): Prohibition<Aim> => ({
  when: ({ map }) => map !== undefined && (map.btf === undefined || map.valueTypeId === 0),
  says: (aim) => `${ownerOf(aim)} has to have BTF in order to use ${use}`,
});

function lackOf(name: string, { can, map }: Aim): string {
  if (can.fieldRecords) return `has no valid ${name}`;
  const kind = map?.btf?.resolve(map.valueTypeId).kind;
  return kind === 'struct' || kind === 'datasec'
    ? `doesn't have 'struct ${name}'`
    : `is not a struct type or ${name} is mangled`;
}

const beside = (name: string): Prohibition<Aim> => ({
  when: misses,
  says({ offset, candidates, can }) {
    const hint = can.fieldRecords || name === 'bpf_timer' ? ` that is at ${candidates.at(0)?.offset ?? -EINVAL}` : '';
    return `off ${offset} doesn't point to 'struct ${name}'${hint}`;
  },
});

/** Of these a value has one at most. */
const single = (name: 'bpf_spin_lock' | 'bpf_timer', ...more: Prohibition<Aim>[]): Search<SpecialField> => ({
  wants: ofKind(name),
  check: rulebook('not-a-special-field', EINVAL, [
    varies(name),
    untyped(name),
    { when: hasNone, says: (aim) => `${ownerOf(aim)} ${lackOf(name, aim)}` },
    beside(name),
    ...more,
  ]),
});

export const LOCK = single('bpf_spin_lock');

export const TIMER = single('bpf_timer', {
  when: ({ can }) => can.realTime,
  says: 'bpf_timer cannot be used for PREEMPT_RT.',
  code: 'timer-unavailable',
  errno: EOPNOTSUPP,
});

export const WORK_ITEM: Search<SpecialField> = {
  wants: ofKind('bpf_wq'),
  check: rulebook('kfunc-argument', EINVAL, [beside('bpf_wq')]),
};

/** One that holds a reference, for an exchange. */
export const KPTR: Search<KptrField> = {
  wants: isKptr,
  check: rulebook('kptr-access', EINVAL, [
    untyped('bpf_kptr_xchg'),
    varies('kptr'),
    {
      when: hasNone,
      says: (aim) => `${aim.can.allocatedObjects ? `R${aim.register}` : ownerOf(aim)} has no valid kptr`,
    },
    { when: misses, says: ({ offset }) => `off=${offset} doesn't point to kptr`, errno: EACCES },
    {
      when: ({ hit }) => hit?.kind === 'kptr_untrusted',
      says: ({ offset }) => `off=${offset} kptr isn't referenced kptr`,
      errno: EACCES,
    },
  ]),
};

const linkCheck = (name: string): Rulebook<Aim> =>
  rulebook('bad-collection', EINVAL, [
    varies(name),
    { when: misses, says: ({ offset }) => `${name} not found at offset=${offset >>> 0}` },
  ]);

const collection = (root: RootField['kind'], node: SpecialField['kind']) => ({
  root: {
    wants: (field: SpecialField): field is RootField => isRoot(field) && field.kind === root,
    check: linkCheck(root),
  },
  node: { wants: ofKind(node), check: linkCheck(node) },
});

export const COLLECTIONS = {
  bpf_list_head: collection('bpf_list_head', 'bpf_list_node'),
  bpf_rb_root: collection('bpf_rb_root', 'bpf_rb_node'),
};
