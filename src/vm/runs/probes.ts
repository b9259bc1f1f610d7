// Runs of the programs on kprobes, uprobes, perf events and tracepoints.
import { valueFault } from '../../btf/values/encode.js';
import { PERF_EVENT_DATA, PT_REGS } from '../../spec/contexts/layouts.js';
import { symbolAddress, SYSCALL_PREFIX } from '../../spec/kernel-symbols.js';
import { withoutCategory } from '../../uapi/tracepoints.js';
import type { Executable } from '../host.js';
import type { Machine } from '../machine.js';
import { GuestStruct } from '../struct.js';
import { contextFields, declaredContext, fillContext, fillLayout } from '../world/context.js';
import { fieldNames } from '../world/fields.js';
import { membersOf } from '../world/kernel-object.js';
import { Placer, type Typed } from '../world/placer.js';
import { isFields } from '../world/world.js';
import { argumentWords, describedArguments, prototypeNamed, resultWord } from './arguments.js';
import { currentRun } from './current.js';
import { plainContext, timedRun, type Runner } from './request.js';

/** Those of x86-64. */
const CALL_REGISTERS = ['di', 'si', 'dx', 'cx', 'r8', 'r9'] as const;
const SYSCALL_REGISTERS = ['di', 'si', 'dx', 'r10', 'r8', 'r9'] as const;
const [KERNEL_CODE_SEGMENT, USER_CODE_SEGMENT] = [0x10, 0x33];

/** The most that a tracepoint's record may have. */
const RECORD_SIZE = 8192;
/** Where a system call's record has these. */
const SYSCALL_RECORD = { id: 8, args: 16, ret: 16 };
const DYNAMIC_PREFIX = '__data_loc_';

type Registers = GuestStruct<keyof typeof PT_REGS.fields>;

/** Arguments past the sixth lie on the stack, behind the return address. */
function passArguments(
  placer: Placer,
  registers: Registers,
  words: bigint[],
  names: readonly (keyof typeof PT_REGS.fields)[],
) {
  const { memory } = placer.machine;
  words.slice(0, names.length).forEach((word, index) => registers.set(names[index], word));
  if (words.length > names.length) registers.set('sp', placer.word([0n, ...words.slice(names.length)], 'ctx.args'));
  return memory.at(registers.address, PT_REGS.size);
}

export const runProbe: Runner = (machine, program, input) => {
  const placer = new Placer(machine, program);
  const { event } = input;
  const registers = new GuestStruct(machine.memory, PT_REGS, plainContext(machine, input, PT_REGS.size));
  const inKernel = event?.kind === 'function';
  if (event && !input.context) {
    registers.set('cs', inKernel ? KERNEL_CODE_SEGMENT : USER_CODE_SEGMENT);
    // A kprobe's trap leaves the instruction pointer one past the probed address.
    if (inKernel) registers.set('ip', symbolAddress(event.name) + 1n);
  }
  fillContext(machine, program, PT_REGS, registers.bytes(), ['args', 'ret']);
  const [first] = describedArguments(machine);
  // A system call's function gets the caller's registers, unless the world describes those itself.
  const isWrapped = inKernel && event.name.startsWith(SYSCALL_PREFIX) && !(isFields(first) && 'di' in first);
  const prototype = inKernel && !isWrapped ? prototypeNamed(placer, event.name) : undefined;
  const words = argumentWords(placer, prototype);
  if (isWrapped && words.length > 0) {
    const saved = new GuestStruct(machine.memory, PT_REGS, machine.temporary(PT_REGS.size));
    registers.set('di', placer.word(passArguments(placer, saved, words, SYSCALL_REGISTERS).slice(), 'ctx.args'));
  } else passArguments(placer, registers, words, CALL_REGISTERS);
  const result = event?.phase === 'entry' ? undefined : resultWord(placer, prototype);
  if (result !== undefined) registers.set('ax', result);
  return { ...timedRun(machine, program, registers.address, input), context: registers.bytes().slice() };
};

export const runPerfEvent: Runner = (machine, program, input) => {
  const address = plainContext(machine, input, PERF_EVENT_DATA.size);
  const bytes = machine.memory.at(address, PERF_EVENT_DATA.size);
  fillContext(machine, program, PERF_EVENT_DATA, bytes, ['regs']);
  const regs = machine.environment.world.ctx?.regs ?? {};
  if (!isFields(regs)) throw valueFault('ctx.regs', 'expected an object');
  fillLayout(new Placer(machine, program), PT_REGS, bytes, regs, 'ctx.regs');
  return { ...timedRun(machine, program, address, input), context: bytes.slice() };
};

/** The program's own declaration, or else the kernel's for the tracepoint. */
function recordType(placer: Placer, program: Executable): Typed | undefined {
  const { event } = currentRun(placer.machine);
  return (
    declaredContext(placer, program) ?? (event && placer.typeNamed(`trace_event_raw_${withoutCategory(event.name)}`))
  );
}

/** A field of varying length lies behind the record; its `__data_loc_` word says where, and how long it is. */
function fillRecord(placer: Placer, type: Typed, record: Uint8Array, handled: readonly string[]): void {
  const names = fieldNames(type.btf, type.id);
  const dynamic = names
    .filter((name) => name.startsWith(DYNAMIC_PREFIX))
    .map((name) => name.slice(DYNAMIC_PREFIX.length));
  let end = type.btf.sizeOf(type.id);
  const given = Object.entries(contextFields(placer.machine, [...names, ...dynamic], handled));
  const fields = given.map(([name, value]): [string, unknown] => {
    if (names.includes(name)) return [name, value];
    const text = isFields(value) ? value.$string : value;
    if (typeof text !== 'string') throw valueFault(`ctx.${name}`, 'expected text');
    const [start, bytes] = [end, Buffer.from(`${text}\0`)];
    end += bytes.length;
    if (end > RECORD_SIZE) throw valueFault(`ctx.${name}`, `a tracepoint's record has ${RECORD_SIZE} bytes at most`);
    record.set(bytes, start);
    return [DYNAMIC_PREFIX + name, bytes.length * 0x1_0000 + start];
  });
  placer.fill(type, record, Object.fromEntries(fields), 'ctx');
}

function describeRecord(machine: Machine, program: Executable, address: number): void {
  const placer = new Placer(machine, program);
  const { event } = currentRun(machine);
  const type = recordType(placer, program);
  const members = type ? membersOf(type.btf, type.id) : undefined;
  const isSyscall = !event || /^(raw_)?syscalls\//.test(event.name);
  // The kernel's own `args` may be declared with no length.
  const handled = isSyscall ? ['args', ...['ret', 'id'].filter((name) => !members?.has(name))] : [];
  const { id, ret } = machine.environment.world.ctx ?? {};
  const store = (offset: number, word: bigint): void => machine.memory.setU64(address + offset, word);
  const isExit = event ? event.name.includes('sys_exit') : members?.has('ret') === true;
  const isEntry = event ? !isExit : members?.has('args') === true;
  if (isSyscall && !isExit) argumentWords(placer).forEach((word, at) => store(SYSCALL_RECORD.args + 8 * at, word));
  if (handled.includes('ret') && ret !== undefined && !isEntry) store(SYSCALL_RECORD.ret, placer.word(ret, 'ctx.ret'));
  if (handled.includes('id') && id !== undefined) store(SYSCALL_RECORD.id, placer.word(id, 'ctx.id'));
  if (type) fillRecord(placer, type, machine.memory.at(address, RECORD_SIZE), handled);
  else if (isSyscall) contextFields(machine, [], handled);
  else if (!event.isShared) throw valueFault('ctx', "the program's context has no type; give its bytes as ctx_in");
}

export const runTracepoint: Runner = (machine, program, input) => {
  const address = plainContext(machine, input, RECORD_SIZE);
  if (machine.environment.world.ctx) describeRecord(machine, program, address);
  const timed = timedRun(machine, program, address, input);
  return { ...timed, context: input.context && machine.memory.read(address, input.context.length) };
};
