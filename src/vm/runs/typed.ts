// Runs of the programs whose context is a kernel function's arguments: tracing, LSM, struct_ops and iterators.
import { isComposite } from '../../btf/types.js';
import { valueFault } from '../../btf/values/encode.js';
import { CONTEXT_STRUCTS } from '../../spec/kernel-structs.js';
import { ITERATOR_PREFIX } from '../../spec/targets/iterators.js';
import { STRUCT_OPS_KINDS } from '../../spec/targets/struct-ops.js';
import { TRACEPOINT_PREFIX, tracepointArgumentMayBeNull } from '../../spec/targets/tracepoints.js';
import { sequenceOf } from '../calls/printing.js';
import { LOOPBACK } from '../environment.js';
import type { Executable } from '../host.js';
import type { Machine } from '../machine.js';
import { withPacket } from '../packet/current.js';
import { kernelView } from '../packet/kernel-view.js';
import { Skb } from '../packet/skb.js';
import { XDP_HEADROOM, XdpBuffer } from '../packet/xdp.js';
import { contextFields } from '../world/context.js';
import { KernelObject } from '../world/kernel-object.js';
import { Placer } from '../world/placer.js';
import { socketsOf } from '../world/sockets.js';
import { listedTasks, placeCurrentTask, placeListed } from '../world/tasks.js';
import { describedArguments, MAX_WORDS, prototypeAt, resultWord, wordsOf, type Prototype } from './arguments.js';
import { currentRun } from './current.js';
import { frameOf, invalid, plainContext, timedRun, type RunInput, type Runner, type RunResult } from './request.js';
import { MAX_LINEAR_LENGTH } from './skb.js';

const CONTEXT_SIZE = 8 * (MAX_WORDS + 1);
/** A function whose declaration is not known is taken to have this many arguments. */
const REGISTER_ARGUMENTS = 5;

/** Linux's test run calls functions of its own. These are their arguments and, last, their results. */
const TEST_CALLS = new Map([
  ['bpf_fentry_test1', [1, 2]],
  ['bpf_fentry_test2', [2, 3, 5]],
  ['bpf_fentry_test3', [4, 5, 6, 15]],
  ['bpf_fentry_test4', [7, 8, 9, 10, 34]],
  ['bpf_fentry_test5', [11, 12, 13, 14, 15, 65]],
  ['bpf_fentry_test6', [16, 17, 18, 19, 20, 21, 111]],
]);

interface Target {
  readonly name: string;
  readonly prototype: Prototype | undefined;
  /** Whether Linux promises that this argument is no null pointer. */
  readonly isValid: (index: number) => boolean;
}

function targetOf({ request }: Executable): Target {
  const btf = request.attachProgram ? request.attachProgram.request.btf : request.kernelTypes();
  const type = btf?.type(request.attachBtfId);
  if (!btf || !type) return { name: '', prototype: undefined, isValid: () => false };
  if (isComposite(type)) {
    const { name, type: member } = type.members[request.attachMember];
    const nullable = STRUCT_OPS_KINDS.get(type.name)?.nullable?.[name];
    return { name, prototype: prototypeAt(btf, member), isValid: (index) => index !== nullable };
  }
  const prototype = prototypeAt(btf, type.id);
  const name = type.name.replace(TRACEPOINT_PREFIX, '');
  if (name !== type.name) return { name, prototype, isValid: (index) => !tracepointArgumentMayBeNull(name, index) };
  const declared = prototype && request.attachProgram && asKernelContext(prototype, request.attachProgram.request);
  return { name, prototype: declared ?? prototype, isValid: () => request.type === 'lsm' };
}

/** A traced program's context is seen as the kernel's struct behind it. */
function asKernelContext(prototype: Prototype, request: Executable['request']): Prototype | undefined {
  const { declared, actual = '' } = CONTEXT_STRUCTS[request.type] ?? {};
  const [first] = prototype.params.map(({ type }) => prototype.btf.resolve(type));
  if (prototype.params.length !== 1 || first.kind !== 'ptr' || prototype.btf.resolve(first.type).name !== declared) {
    return undefined;
  }
  const btf = request.kernel.types();
  const struct = btf?.find(actual, 'struct');
  const pointer = btf?.ofKind('ptr').find(({ type }) => type === struct?.id);
  return btf && pointer && { btf, params: [{ name: prototype.params[0].name, type: pointer.id }], result: 0 };
}

/** What a pointer that cannot be null leads to where the world is silent: the current task, a socket, or zeroes. */
function standIn(placer: Placer, { btf }: Prototype, typeId: number): number {
  const pointer = btf.resolve(typeId);
  const pointee = pointer.kind === 'ptr' ? btf.resolve(pointer.type) : undefined;
  if (!pointee || !isComposite(pointee)) return 0;
  if (pointee.name === 'task_struct') return placeCurrentTask(placer);
  if (pointee.name !== 'sock') return Number(placer.word({}, 'ctx.args', { btf, id: pointee.id }));
  const sockets = socketsOf(placer.machine);
  return (sockets.listed.at(0) ?? sockets.own()).struct(placer);
}

/** An argument is given by its place in `args`, or by its name. */
function wordsFor(placer: Placer, { name, prototype, isValid }: Target, fillsIn: boolean): (bigint | undefined)[] {
  const { machine } = placer;
  const params = prototype?.params ?? Array.from({ length: REGISTER_ARGUMENTS }, () => ({ name: '', type: 0 }));
  const named = contextFields(machine, params.map((param) => param.name).filter(Boolean), ['args', 'ret']);
  const listed = describedArguments(machine);
  if (listed.length > params.length) throw valueFault('ctx.args', `${name} has only ${params.length} arguments`);
  return params.flatMap((param, index) => {
    const isNamed = Object.hasOwn(named, param.name);
    const given = isNamed ? named[param.name] : listed.at(index);
    const value =
      given === undefined && fillsIn && prototype && isValid(index)
        ? standIn(placer, prototype, param.type) || undefined
        : given;
    const words = wordsOf(
      placer,
      value,
      isNamed ? `ctx.${param.name}` : `ctx.args[${index}]`,
      prototype?.btf,
      param.type,
    );
    return words.map((word) => (value === undefined ? undefined : word));
  });
}

/** Writes the words that the world gives, and returns how many the arguments take. */
function describeContext(machine: Machine, program: Executable, address: number, fillsIn: boolean): number {
  const placer = new Placer(machine, program);
  const target = targetOf(program);
  const usual = fillsIn && !machine.environment.world.ctx ? TEST_CALLS.get(target.name) : undefined;
  const words = usual?.slice(0, -1).map(BigInt) ?? wordsFor(placer, target, fillsIn);
  const { expectedAttachType } = program.request;
  // An `fmod_ret` program sees what the one before it returned, not what the function will.
  const result =
    expectedAttachType === 'modify_return' ? undefined : (resultWord(placer, target.prototype) ?? usual?.at(-1));
  [...words, result].forEach((word, index) => word !== undefined && machine.memory.setU64(address + 8 * index, word));
  const run = currentRun(machine);
  run.words = { address, count: words.length };
  run.event ??= { kind: 'function', name: target.name };
  return words.length;
}

/** Makes `data_in` the packet behind the first argument that is a `sk_buff` or an `xdp_buff`. */
function runOnPacket(machine: Machine, program: Executable, input: RunInput, address: number): RunResult {
  const { btf, params = [] } = targetOf(program).prototype ?? {};
  const structs = params
    .map(({ type }) => btf?.resolve(type))
    .map((type) => type?.kind === 'ptr' && btf?.resolve(type.type).name);
  const index = structs.findIndex((name) => name === 'sk_buff' || name === 'xdp_buff');
  if (index < 0) throw invalid('the traced function takes no packet');
  const frame = frameOf(input);
  if (frame.length > MAX_LINEAR_LENGTH - XDP_HEADROOM) {
    throw invalid(`the packet may have ${MAX_LINEAR_LENGTH - XDP_HEADROOM} bytes at most`);
  }
  const packet =
    structs[index] === 'sk_buff'
      ? new Skb(machine, LOOPBACK, frame)
      : new XdpBuffer(machine, LOOPBACK, frame, 0, frame.length);
  if (packet instanceof Skb) packet.receive();
  return withPacket(machine, packet, () => {
    machine.memory.setU64(address + 8 * index, kernelView(machine, btf, packet));
    return timedRun(machine, program, address, input);
  });
}

const runWithArguments: Runner = (machine, program, input) => {
  const address = plainContext(machine, { context: input.context }, CONTEXT_SIZE);
  const count = describeContext(machine, program, address, !input.context);
  const timed = input.data ? runOnPacket(machine, program, input, address) : timedRun(machine, program, address, input);
  return { ...timed, context: machine.memory.read(address, input.context?.length ?? 8 * count) };
};

/** Shows the program the world's `ctx`, or with none each task. Then comes the closing call, with null pointers. */
const runIterator: Runner = (machine, program, input) => {
  const { memory, environment } = machine;
  const placer = new Placer(machine, program);
  const address = plainContext(machine, input, CONTEXT_SIZE);
  const part = (struct: string): number => placer.claim(`iterator:${struct}`, placer.typeNamed(struct));
  const meta = new KernelObject(machine, placer.types, 'bpf_iter_meta', part('bpf_iter_meta'));
  const show = (number: number): ReturnType<typeof timedRun> => {
    memory.setU64(address, meta.set({ seq: part('seq_file'), session_id: 1, seq_num: number }).address);
    const timed = timedRun(machine, program, address, input);
    memory.clear(address, CONTEXT_SIZE);
    return timed;
  };

  const isDescribed = environment.world.ctx !== undefined || input.context !== undefined;
  const tasks = !isDescribed && targetOf(program).name === `${ITERATOR_PREFIX}task` ? listedTasks(machine) : [];
  if (isDescribed) describeContext(machine, program, address, false);
  const shown = isDescribed ? [show(0)] : [];
  for (const task of tasks.sort((a, b) => a.pid - b.pid)) {
    memory.setU64(address + 8, placeListed(placer, task));
    shown.push(show(shown.length));
  }
  const closing = show(Math.max(0, shown.length - 1));
  const sequence = Buffer.concat(sequenceOf(machine).parts);
  return { ...(shown.at(-1) ?? closing), data: sequence, sequence };
};

export const runTyped: Runner = (machine, program, input) =>
  (program.request.expectedAttachType === 'trace_iter' ? runIterator : runWithArguments)(machine, program, input);

/** An extension of a function that takes more than a context gets the world's `args` in its registers. */
export const runFunction: Runner = (machine, program, input) => {
  const { btf, functions, name } = program.request;
  const prototype = btf && prototypeAt(btf, functions[0].typeId);
  const given = wordsFor(new Placer(machine, program), { name, prototype, isValid: () => true }, true);
  const [r1, r2, r3, r4, r5] = Array.from({ length: REGISTER_ARGUMENTS }, (_, index) => given[index] ?? 0n);
  const { entry } = machine.instanceOf(program);
  const call = (): bigint => machine.runCallback(() => machine.nested((frame) => entry(r1, r2, r3, r4, r5, frame)));
  return timedRun(machine, program, call, input);
};
