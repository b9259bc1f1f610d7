// Rules on an argument's outward form: its kind and modifiers, how far it has moved, and the reference that it holds.
import { EACCES, EFAULT } from '../../../uapi/errno.js';
import { kindName } from '../../log/words.js';
import { requireUnmoved } from '../../memory/rules.js';
import { reject } from '../../refusal.js';
import {
  ALLOCATED,
  type Kind,
  MAYBE_NULL,
  NON_OWNING,
  RCU,
  READ_ONLY,
  type Reg,
  RINGBUF,
  TRUSTED,
  type TypeTarget,
} from '../../state/register.js';
import { pointsToStruct, typeName } from '../../types/structs.js';
import { all, either, insist, type Rule } from '../plan.js';

export interface Form {
  readonly kind: Kind;
  readonly flags: number;
}

export const plain = (...kinds: Kind[]): Form[] => kinds.map((kind) => ({ kind, flags: 0 }));
export const flagged = (kind: Kind, ...each: number[]): Form[] => each.map((flags) => ({ kind, flags }));

export const BUFFERS = plain('stack', 'packet', 'packet_meta', 'map_key', 'map_value', 'mem');
export const KERNEL_OBJECTS = flagged('btf_id', 0, TRUSTED, RCU);

function isAmong(forms: readonly Form[], kind: Kind, flags: number): boolean {
  for (let index = 0; index < forms.length; index++) {
    if (forms[index].kind === kind && forms[index].flags === flags) return true;
  }
  return false;
}

/** The message lists `forms` in their order. Modifiers among `overlooked` do not count against a register. */
export const ofForm =
  (forms: readonly Form[], overlooked: number): Rule =>
  ({ walk }, reg, register) => {
    if (isAmong(forms, reg.kind, reg.flags & ~overlooked)) return;
    const code = reg.has(MAYBE_NULL & ~overlooked) ? 'maybe-null-argument' : 'argument-type';
    const text = `R${register} type=${kindName(reg)} expected=${forms.map(kindName).join(', ')}`;
    reject(code, EACCES, walk.program.can.memoryAsKeys ? text : text.replaceAll('ringbuf_', 'alloc_'), register);
  };

/** A typed pointer must point at this struct. It is looked up only once such a pointer is passed. */
export const ofStruct =
  (struct: () => TypeTarget): Rule =>
  ({ walk }, reg, register) => {
    if (reg.kind !== 'btf_id' || pointsToStruct(walk.program, reg, struct(), false)) return;
    const text = `R${register} is of type ${typeName(reg.target)} but ${typeName(struct())} is expected`;
    reject('argument-type', EACCES, text, register);
  };

/** These may stand anywhere, as their bounds are checked instead. */
const FREE = [
  ...BUFFERS,
  ...flagged('mem', READ_ONLY, RINGBUF),
  ...flagged('buf', 0, READ_ONLY),
  ...plain('arena', 'scalar'),
];

/** These may have moved on to a member. */
const AT_A_MEMBER = [
  ...KERNEL_OBJECTS,
  ...flagged('btf_id', ALLOCATED, ALLOCATED | NON_OWNING, ALLOCATED | NON_OWNING | RCU),
];

export const inPlace: Rule = (_, reg, register) => {
  if (!isAmong(FREE, reg.kind, reg.flags)) requireUnmoved(reg, register, isAmong(AT_A_MEMBER, reg.kind, reg.flags));
};

export const unmoved: Rule = (_, reg, register) => requireUnmoved(reg, register);

const atOffsetZero = (purpose: string): Rule =>
  insist(
    'moved-pointer',
    ({ off }) => off === 0,
    (index) => `R${index + 1} must have zero offset when passed to ${purpose}`,
  );

/** For what is released. */
export const atStart = all(atOffsetZero('release func or trusted arg to kfunc'), unmoved);

/** What kernels without `releaseOffsets` ask instead, and only of typed pointers. */
export const objectAtStart = either(
  ({ kind, flags }: Reg) => kind === 'btf_id' && flags === 0,
  atOffsetZero('release func'),
);

export const lendsReference: Rule = (call, { refId }) => {
  if (refId !== 0) call.refId = refId;
};

/** As `lendsReference`, where no other argument may have held one. */
export const lendsOnlyReference =
  (code: string): Rule =>
  (call, { refId }, register) => {
    if (refId === 0) return;
    if (call.refId !== 0) {
      const text = `verifier internal error: more than one arg with ref_obj_id R${register} ${refId} ${call.refId}`;
      reject(code, EFAULT, text, register);
    }
    call.refId = refId;
  };

export const isNumber = (code: string): Rule =>
  insist(
    code,
    ({ kind }) => kind === 'scalar',
    (index) => `R${index + 1} is not a scalar`,
  );
