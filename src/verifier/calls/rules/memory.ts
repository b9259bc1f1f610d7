// Rules on arguments that are memory, sizes of memory, and constants.
import { EACCES, EINVAL } from '../../../uapi/errno.js';
import { type MemoryUse, useBits } from '../../memory/arguments.js';
import { reject } from '../../refusal.js';
import { asNonNull } from '../../state/pointers.js';
import { isNull, isPlain, MAYBE_NULL } from '../../state/register.js';
import { all, type Call, either, insist, type Rule } from '../plan.js';

/** The verdict depends on this number's exact value. */
export const precise: Rule = ({ walk }, _, register) => walk.requirePrecise(register);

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
  if (call.walk.engine.passMemory(register, size, useBits(use))) call.output = { register, size };
}

export const bytes =
  (size: (call: Call) => number, use: MemoryUse): Rule =>
  (call, _, register) =>
    pass(call, register, size(call), use);

/** For the size of the memory in the register before it. */
export const sizeOfMemory =
  (use: MemoryUse): Rule =>
  (call, { value }, register) => {
    const size = (call.size = value.unsignedMax);
    if (call.walk.engine.passSizedMemory(register - 1, useBits(use))) call.output = { register: register - 1, size };
  };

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
