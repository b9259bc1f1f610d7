// What to say about bad loads, stores and pointer arithmetic.
import * as isa from '../../isa/instruction.js';
import { ZERO } from '../state/scalar.js';
import { STACK_SIZE } from '../state/places.js';
import { isPacket, isPacketOrEnd, type Reg } from '../state/register.js';
import { aboutValue, type Advice, type AdviceTable } from './advice.js';
import type { Scene } from './scene.js';
import {
  areaText,
  bytesText,
  contextFieldText,
  counted,
  effectiveType,
  extentOf,
  rangeText,
  valueText,
} from './words.js';

const CHECK_FOR_NULL = 'Test it right after it is made, with `if (!p) return ...;`, and use it only past that test.';
const BOUND_THE_INDEX =
  'Bound the index just before its use, with `if (i >= N) return ...;` on an unsigned variable or with `i &= N - 1`. ' +
  'If you did, the compiler may have checked a copy: make it 64 bits wide, or put `asm volatile("" : "+r"(i))` before the check.';

function sizeOfArea(reg: Reg): number | undefined {
  if (reg.kind === 'map_value') return reg.target.map.valueSize;
  if (reg.kind === 'map_key') return reg.target.map.keySize;
  return reg.kind === 'mem' ? reg.target.size : undefined;
}

function packetFault(reg: Reg, scene: Scene): string {
  const extent = extentOf(scene, reg.with({ value: ZERO }));
  const from = reg.value.isZero ? ` of ${areaText(reg)}` : ` past a variable offset in ${areaText(reg)}`;
  const checked = isPacket(reg) ? reg.target : 0;
  const known =
    checked > 0
      ? `only ${counted(checked, 'byte')} ${checked === 1 ? 'is' : 'are'} known to be there`
      : 'no check shows that the packet is that long';
  return `${extent.verb} ${bytesText(extent)}${from}, but ${extent.first < 0 ? 'that is before its start' : known}`;
}

function outsideFault(reg: Reg, scene: Scene): string {
  const extent = extentOf(scene, reg);
  const size = sizeOfArea(reg);
  const chance = reg.value.isConstant ? '' : 'any of ';
  return `${extent.verb} ${chance}${bytesText(extent)} of ${areaText(reg)}, which ${size === undefined ? 'is smaller' : `has ${counted(size, 'byte')}`}`;
}

function nonPointerFault(reg: Reg, { value }: Scene): string {
  const { lost, first = reg } = value?.story ?? {};
  if (lost) return `this uses a pointer to ${areaText(lost.was)} that is no longer valid`;
  if (reg.kind !== 'scalar') return `${valueText(reg)} cannot be read or written through`;
  return first.kind !== 'scalar' && reg.value.isZero
    ? 'this uses a pointer that is NULL on this path'
    : `this uses ${rangeText(reg.value)} as a pointer`;
}

function nonPointerHelp({ value }: Scene): string {
  const { lost, first } = value?.story ?? {};
  if (lost && isPacketOrEnd(lost.was))
    return 'After the call, load `data` and `data_end` from the context again and repeat the bounds check.';
  if (lost) return 'Finish with the pointer before it is released or its protection ends.';
  if (first?.kind !== 'scalar' && value?.reg.value.isZero) return CHECK_FOR_NULL;
  return 'The verifier follows only pointers that it handed out. Read any other address with `bpf_probe_read_kernel`, `bpf_probe_read_user` or `BPF_CORE_READ`.';
}

function contextFault({ request, insn, value }: Scene): string {
  if (insn === undefined || insn.code === isa.CALL)
    return 'this reaches outside the part of the context that is open to the program';
  const verb = isa.classOf(insn.code) === isa.BPF_LDX ? 'read' : 'write';
  const field = contextFieldText(request, (value?.reg.off ?? 0) + insn.off);
  return `a program of type ${effectiveType(request)} may not ${verb} ${counted(isa.accessSizeOf(insn.code), 'byte')} at ${field}`;
}

function offsetFault(reg: Reg): string {
  if (reg.kind === 'scalar') return `this moves a pointer by ${rangeText(reg.value)}`;
  const offset = reg.value.isConstant ? 'more than any memory holds' : rangeText(reg.value);
  return `this pointer into ${areaText(reg)} is offset by ${offset}`;
}

const UNBOUNDED_OFFSET: Advice = {
  what: aboutValue('this offset may take a pointer out of its memory', offsetFault),
  help: BOUND_THE_INDEX,
};

const readOnly = (help: string): Advice => ({
  what: aboutValue(
    'this writes to memory that is read-only',
    (reg) => `this writes to ${areaText(reg)}, which is read-only to this program`,
  ),
  help,
});

export const MEMORY_ADVICE: AdviceTable = {
  'packet-out-of-range': {
    what: aboutValue('this reaches past the part of the packet that was checked', packetFault),
    help: 'Compare the end of what you access with `data_end` first, through the same pointer: `if ((void *)(p + 1) > data_end) return ...;`.',
  },
  'out-of-range': {
    what: aboutValue('this reaches outside its memory', outsideFault),
    help: ({ value }) =>
      value?.reg.value.isConstant
        ? 'Make the memory larger, or the offset or size smaller. Check that the pointer has the type that the memory was declared with.'
        : BOUND_THE_INDEX,
  },
  'unbounded-offset': UNBOUNDED_OFFSET,
  'negative-offset': { ...UNBOUNDED_OFFSET, what: 'this offset may be negative' },
  'not-a-pointer': {
    what: aboutValue('this uses something that is no pointer', nonPointerFault),
    help: nonPointerHelp,
  },
  'maybe-null-access': { what: 'this uses a pointer that may be NULL', help: CHECK_FOR_NULL },
  'maybe-null-arithmetic': {
    what: 'this moves a pointer that may be NULL',
    help: `${CHECK_FOR_NULL} Taking a member's address counts as moving it.`,
  },
  'context-access': {
    what: contextFault,
    help: "Check that the section name gives the program the context that its code expects. Which fields are open depends on the program's type and attach type; most are read-only, and pointers must be loaded whole.",
  },
  'socket-access': {
    what: 'this field is not open through this kind of socket pointer, or not at this size',
    help: 'Get the full socket with `bpf_sk_fullsock`, or its TCP part with `bpf_tcp_sock`, and read each field at its declared size.',
  },
  'moved-pointer': {
    what: aboutValue(
      'this pointer was moved',
      (reg) => `this pointer to ${areaText(reg)} was moved, and here it must be as it was handed out`,
    ),
    help: 'Keep the original pointer and pass or use that. If the compiler made the sum, read each field into a variable in its own statement.',
  },
  'pointer-arithmetic': {
    what: aboutValue(
      'this arithmetic is not allowed on a pointer',
      (reg) => `this arithmetic is not allowed on ${valueText(reg)}`,
    ),
    help: 'Only add a number to a pointer, or subtract one, in 64 bits. Do the rest on the offset; compare with `data_end` without moving it.',
  },
  'stack-out-of-range': {
    what: aboutValue('this reaches outside the stack', (reg, scene) => {
      const extent = extentOf(scene, reg);
      return `${extent.verb} ${bytesText(extent)} from the frame pointer, but the stack is bytes -${STACK_SIZE} to -1`;
    }),
    help: 'Check the size or index against the variable. Keep anything large in a per-CPU array instead of on the stack.',
  },
  'uninitialized-stack': {
    what: 'this reads stack that holds nothing readable: it was never written, or it holds a dynptr or an iterator',
    help: 'Clear the whole variable first, padding too, with `__builtin_memset`. Use a dynptr or an iterator only through its functions.',
  },
  'variable-stack-offset': {
    what: 'this accesses the stack at an offset that the verifier cannot follow',
    help: BOUND_THE_INDEX,
  },
  'partial-pointer': {
    what: 'this stores, loads or overwrites only a part of a pointer',
    help: 'Keep pointers in 64-bit variables, and copy them whole.',
  },
  'misaligned-access': {
    what: 'this access is not aligned to its size',
    help: 'Align the variable or member, or copy it bytewise with `__builtin_memcpy`.',
  },
  'mixed-pointers': {
    what: 'this instruction is reached with different kinds of pointer, and Linux can rewrite it for only one',
    help: 'Load the value in each branch, and keep the compiler from merging the loads with `asm volatile("")`.',
  },
  'read-only-memory': readOnly(
    'Copy the data to the stack and change that. A `const` global, and a map with BPF_F_RDONLY_PROG, cannot be written.',
  ),
  'read-only-packet': readOnly('Change packets in a type that may: xdp, tc, lwt_xmit, sk_skb or sk_msg.'),
  'read-only-struct': readOnly(
    'Kernel structs are read-only, but for a few fields in struct_ops programs. Use a helper or kfunc that makes the change.',
  ),
  'write-only-memory': {
    what: 'this reads from a map that programs may only write',
    help: 'Drop BPF_F_WRONLY_PROG from the map.',
  },
  'bad-struct-access': {
    what: aboutValue(
      'this access matches no member of the struct',
      (reg) => `this access matches no readable member of ${areaText(reg)}`,
    ),
    help: 'Read one member at a time, at its declared size, or copy the bytes with `bpf_probe_read_kernel`.',
  },
  'special-field-access': {
    what: 'this touches the bytes of a lock, timer, kptr, list or tree',
    help: 'Use such a field only through its helpers. Copy or clear the other members one by one, not the whole struct.',
  },
  'atomic-not-allowed': {
    what: 'atomic operations are not allowed on this memory',
    help: 'Use them on map values, global variables or the stack.',
  },
  'uninitialized-register': {
    what: ({ insn, rejection }) =>
      insn?.code === isa.EXIT
        ? 'the function ends with no return value'
        : `R${rejection.register} is used, but holds nothing`,
    help: 'Return a value on every path, and call each function with the arguments that it declares. In assembly, note that a call wipes R1 to R5.',
  },
  'frame-pointer-write': {
    what: 'this writes to R10, the frame pointer',
    help: 'Copy R10 to another register and change that.',
  },
  'pointer-leak': {
    what: 'this would show a kernel address to a user with no privileges',
    help: 'Store or return only numbers, or load the program with CAP_PERFMON.',
  },
  'pointer-comparison': {
    what: 'a user with no privileges may compare a pointer only with NULL',
    help: 'Compare offsets instead, or load the program with CAP_PERFMON.',
  },
  'unprivileged-arithmetic': {
    what: 'Linux cannot guard this pointer arithmetic against speculation, as it must for a user with no privileges',
    help: 'Use a constant offset that stays inside the object, or load the program with CAP_PERFMON.',
  },
};
