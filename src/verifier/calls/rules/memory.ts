// Rules on arguments that are memory, sizes of memory, and constants.
import { EACCES, EINVAL } from '../../../uapi/errno.js';
import { type MemoryUse, passMemory } from '../../memory/arguments.js';
import { requirePrecise } from '../../precision/demand.js';
import { reject } from '../../refusal.js';
import { rulebook } from '../../rulebook.js';
import type { Scalar } from '../../scalar/scalar.js';
import { asNonNull, MAX_OFFSET } from '../../state/pointers.js';
import { isNull, isPlain, MAYBE_NULL } from '../../state/register.js';
import { all, type Call, either, insist, type Rule } from '../plan.js';

/** The verdict depends on this number's exact value. */
export const precise: Rule = ({ walk }, _, register) => requirePrecise(walk, register);

/** `fault` follows the register's name in the message. */
export const knownConstant = (code: string, fault: string, errno = EINVAL): Rule =>
  all(
    insist(
      code,
      ({ value }) => value.isConstant,
      (index) => `R${index + 1} ${fault}`,
      errno,
    ),
    (call, { value }) => void (call.constant = value.bits.value),
  );

function pass(call: Call, register: number, size: number, use: MemoryUse): void {
  if (passMemory(call.walk, register, size, use)) call.output = { register, size };
}

export const bytes =
  (size: (call: Call) => number, use: MemoryUse): Rule =>
  (call, _, register) =>
    pass(call, register, size(call), use);

interface Size {
  readonly register: number;
  readonly value: Scalar;
  readonly mayBeZero: boolean;
}

const checkSize = rulebook<Size>('unbounded-size', EACCES, [
  {
    when: ({ value }) => value.min < 0,
    says: ({ register }) => `R${register} min value is negative, either use unsigned or 'var &= const'`,
    code: 'negative-size',
  },
  {
    when: ({ value, mayBeZero }) => !mayBeZero && value.wide.umin === 0n,
    says: ({ register, value }) =>
      `R${register} invalid zero-sized read: u64=[0,${BigInt.asIntN(64, value.wide.umax)}]`,
    code: 'empty-memory',
  },
  {
    when: ({ value }) => value.unsignedMax >= MAX_OFFSET,
    says: ({ register }) => `R${register} unbounded memory access, use 'var &= const' or 'if (var < const)'`,
  },
]);

/** For the size of the memory in the register before it. */
export function sizeOfMemory(use: MemoryUse): Rule {
  // Given a size that varies, the callee may leave some of an output as it was.
  const inPart = { ...use, isOutput: false };
  return (call, { value }, register) => {
    const { earlyZeroSizeCheck } = call.walk.program.can;
    const actual = value.isConstant ? use : inPart;
    if (!earlyZeroSizeCheck && value.min >= 0 && value.wide.umin === 0n) passMemory(call.walk, register - 1, 0, actual);
    checkSize({ register, value, mayBeZero: use.mayBeEmpty || !earlyZeroSizeCheck }, register);
    pass(call, register - 1, (call.size = value.unsignedMax), actual);
    requirePrecise(call.walk, register);
  };
}

/** Nothing says whether a kfunc or a global function reads its memory or writes it, nor that it minds NULL. */
function readOrWritten(rule: (use: MemoryUse) => Rule): Rule {
  const bothWays = all(...[false, true].map((write) => rule({ write, mayBeEmpty: true, isOutput: false })));
  return (call, reg, register) => {
    if (reg.has(MAYBE_NULL)) call.walk.set(register, asNonNull(reg));
    try {
      bothWays(call, reg, register);
    } finally {
      call.walk.set(register, reg);
    }
  };
}

export const sharedBytes = (size: number): Rule =>
  either(
    isNull,
    undefined,
    readOrWritten((use) => bytes(() => size, use)),
  );

/** As many bytes as the next argument says. */
export const sharedBuffer = readOrWritten((use) => {
  const size = sizeOfMemory(use);
  return (call, _, register) => size(call, call.walk.peek(register + 1), register + 1);
});

/** Shows the text, without its closing zero. */
export const constantString: Rule = (call, pointer, register) => {
  const refuse = (errno: number, text: string): never => reject('not-a-constant-string', errno, text, register);
  if (!isPlain(pointer, 'map_value')) return refuse(EINVAL, '');
  const { map } = pointer.target;
  // The stray quotes are Linux's.
  const constants =
    call.walk.program.constants.get(map) ?? refuse(EACCES, `R${register} does not point to a readonly map'`);
  if (!pointer.value.isConstant) refuse(EACCES, `R${register} is not a constant address'`);
  pass(call, register, map.valueSize - pointer.off, { write: false, mayBeEmpty: false, isOutput: false });
  const start = pointer.off + pointer.value.known;
  const end = constants.indexOf(0, start);
  call.text = end < 0 ? refuse(EINVAL, 'string is not zero-terminated') : constants.subarray(start, end);
};
