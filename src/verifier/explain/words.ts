// Plain words for values, calls and accesses.
import * as isa from '../../isa/instruction.js';
import { contextFieldAt } from '../../spec/contexts/names.js';
import { helperNumbered } from '../../spec/helpers/table.js';
import type { VerifyRequest } from '../request.js';
import type { Scalar } from '../state/scalar.js';
import { MAYBE_NULL, READ_ONLY, type Reg, RINGBUF, UNTRUSTED } from '../state/register.js';
import type { Scene } from './scene.js';

/** Past this, a bound tells a reader nothing. */
const LARGE = 2 ** 31 - 1;

export function rangeText({ min, max, isConstant, wide }: Scalar): string {
  if (isConstant) return `the number ${wide.smin}`;
  if (min >= -LARGE && max < LARGE) return `a number from ${min} to ${max}`;
  if (min >= 0) return max <= 2 ** 32 ? 'a 32-bit number of any size' : 'a number with no upper bound';
  return max < LARGE ? 'a number with no lower bound' : 'a number of any size or sign';
}

/** What a pointer points into. */
export function areaText(reg: Reg): string {
  switch (reg.kind) {
    case 'map_value':
      return `a value of ${mapText(reg.target.map.name)}`;
    case 'map_key':
      return `a key of ${mapText(reg.target.map.name)}`;
    case 'map_ptr':
      return mapText(reg.target.map.name);
    case 'btf_id':
      return `a \`${reg.target.btf.nameOf(reg.target.typeId) || 'struct'}\``;
    case 'mem':
      return reg.has(RINGBUF) ? 'a ring buffer record' : 'a buffer';
    default:
      return AREAS[reg.kind];
  }
}

const AREAS = {
  uninit: 'nothing',
  scalar: 'nothing',
  ctx: 'the context',
  stack: 'the stack',
  packet: 'the packet',
  packet_meta: "the packet's metadata",
  packet_end: "the packet's end",
  flow_keys: 'the flow keys',
  socket: 'a socket',
  sock_common: 'a socket',
  tcp_sock: 'a TCP socket',
  xdp_sock: 'an XDP socket',
  tp_buffer: "the tracepoint's buffer",
  buf: 'a buffer',
  arena: 'the arena',
  func: 'a function',
  dynptr_ptr: 'a dynptr',
  iterator: 'an iterator',
};

const mapText = (name: string): string => (name === '' ? 'an inner map' : `map \`${name}\``);

export function valueText(reg: Reg): string {
  if (reg.kind === 'uninit') return 'nothing';
  if (reg.kind === 'scalar') return rangeText(reg.value);
  const article = reg.has(READ_ONLY) ? 'a read-only' : 'a';
  const pointer = `${reg.has(UNTRUSTED) ? 'an untrusted' : article} pointer to ${areaText(reg)}`;
  return reg.has(MAYBE_NULL) ? `${pointer}, or NULL` : pointer;
}

/** The function that the instruction at `pc` calls. */
export function calleeText(request: VerifyRequest, pc: number | undefined): string {
  const insn = pc === undefined ? undefined : request.instructions.at(pc);
  if (pc === undefined || insn?.code !== isa.CALL) return 'this instruction';
  const helper = isa.isHelperCall(insn) ? helperNumbered(insn.imm) : undefined;
  if (helper !== undefined) return `\`bpf_${helper.name}\``;
  const record = request.functions.find((candidate) => candidate.insn === pc + insn.imm + 1);
  const [types, id] = isa.isKfuncCall(insn) ? [request.kernelTypes(), insn.imm] : [request.btf, record?.typeId ?? 0];
  return !isa.isHelperCall(insn) && id > 0 && types?.has(id) ? `\`${types.nameOf(id)}\`` : 'the function';
}

/** An extension has the context of the program that it extends. */
export const effectiveType = ({ type, attachProgram }: VerifyRequest): VerifyRequest['type'] =>
  type === 'ext' ? (attachProgram?.request.type ?? type) : type;

export function contextFieldText(request: VerifyRequest, offset: number): string {
  const name = contextFieldAt(effectiveType(request), offset);
  return name === undefined ? `offset ${offset} of the context` : `\`${name}\``;
}

/** The bytes that the failing instruction touches, counted from the start of the pointer's area. */
export interface Extent {
  readonly verb: string;
  readonly first: number;
  /** Undefined where the called function's size is not known here. */
  readonly last: number | undefined;
}

function sizeOfArgument({ insn, rejection: { register = 0 }, path }: Scene): number | undefined {
  const argument = insn && isa.isHelperCall(insn) ? helperNumbered(insn.imm)?.args.at(register - 1) : undefined;
  if (argument?.kind === 'memory') return argument.bytes ?? path?.valueIn(register + 1)?.reg.value.unsignedMax;
  const map = path?.valueIn(argument && insn && helperNumbered(insn.imm)?.args[0].kind === 'ctx' ? 2 : 1)?.reg;
  if (map?.kind !== 'map_ptr') return undefined;
  if (argument?.kind === 'map-key') return map.target.map.keySize;
  return argument?.kind === 'map-value' ? map.target.map.valueSize : undefined;
}

export function extentOf(scene: Scene, { off, value }: Reg): Extent {
  const { insn, request, rejection } = scene;
  const isCall = insn === undefined || insn.code === isa.CALL;
  const [shift, size] = isCall ? [0, sizeOfArgument(scene)] : [insn.off, isa.accessSizeOf(insn.code)];
  const direct = insn && isa.classOf(insn.code) === isa.BPF_LDX ? 'this reads' : 'this writes';
  return {
    verb: isCall ? `${calleeText(request, rejection.insn)} is given` : direct,
    first: off + shift + value.min,
    last: size === undefined ? undefined : off + shift + value.max + Math.max(size, 1) - 1,
  };
}

export function bytesText({ first, last }: Extent): string {
  if (last === undefined) return `the bytes from ${first} on`;
  return first === last ? `byte ${first}` : `bytes ${first} to ${last}`;
}

export const counted = (count: number, thing: string): string => `${count} ${thing}${count === 1 ? '' : 's'}`;
