// One pass over all the code, live or not: every opcode must exist, and every address that it loads must resolve.
import * as isa from '../../isa/instruction.js';
import type { MapDescriptor } from '../../spec/map-attributes.js';
import { E2BIG, EBADF, EINVAL, ENOTSUPP, EPROTO, ERANGE } from '../../uapi/errno.js';
import { checkMapUse } from '../admission/maps.js';
import { resolveKernelSymbol } from '../admission/symbols.js';
import type { Program } from '../program.js';
import { rejectAt } from '../refusal.js';
import { MAX_OFFSET, pointerTo, type Reg, UNKNOWN } from '../state/register.js';
import { isKnownOpcode } from './encoding.js';

const MAX_MAPS = 64;
const PAGE_SIZE = 4096;

function useMap(program: Program, pc: number, index: number): MapDescriptor {
  const { usedMaps, request } = program;
  const binding = index < 0 ? undefined : request.maps.at(index);
  // Hand-written code may name any descriptor; the standard streams are open, but are no maps.
  const errno = index >= 0 && index <= 2 ? EINVAL : EBADF;
  if (binding === undefined) rejectAt(pc, 'unknown-map', errno, `fd ${index} is not pointing to valid bpf_map`);
  const isFirstUse = !usedMaps.some((used) => request.maps[used].map === binding.map);
  if (isFirstUse && usedMaps.length >= MAX_MAPS) {
    rejectAt(pc, 'too-many-maps', E2BIG, `The total number of maps per program has reached the limit of ${MAX_MAPS}`);
  }
  if (isFirstUse) usedMaps.push(index);
  if (binding.constants !== undefined) program.constants.set(binding.map, binding.constants);
  checkMapUse(program, binding.map, isFirstUse);
  return binding.map;
}

function valueAddress(pc: number, map: MapDescriptor, off: number): Reg {
  const refuse = (errno: number, text: string): never => rejectAt(pc, 'direct-value', errno, text);
  const outside = `invalid access to map value pointer, value_size=${map.valueSize} off=${off}`;
  if (off >= MAX_OFFSET) refuse(EINVAL, `direct value offset of ${off} is not allowed`);
  // An arena's address is a number until it is cast.
  if (map.type === 'arena') return off > map.maxEntries * PAGE_SIZE ? refuse(ERANGE, outside) : UNKNOWN;
  if (map.type !== 'array') refuse(EINVAL, 'no direct value access support for this map type');
  if (map.maxEntries !== 1) refuse(ENOTSUPP, outside);
  if (off >= map.valueSize) refuse(EINVAL, outside);
  return pointerTo('map_value', { map, uid: 0 }, { off });
}

/** Undefined for a number or a function, which are left to exploration. */
function resolve(program: Program, pc: number): Reg | undefined {
  const { src, imm } = program.instructions[pc];
  const high = program.instructions.at(pc + 1);
  if (high === undefined || (high.code | high.dst | high.src | high.off) !== 0) {
    rejectAt(pc, 'invalid-instruction', EINVAL, 'invalid bpf_ld_imm64 insn');
  }
  if (src === 0 || src === isa.BPF_PSEUDO_FUNC) return undefined;
  if (src === isa.BPF_PSEUDO_BTF_ID) return resolveKernelSymbol(program, pc);
  if (src === isa.BPF_PSEUDO_MAP_VALUE) return valueAddress(pc, useMap(program, pc, imm), high.imm >>> 0);
  if (src === isa.BPF_PSEUDO_MAP_FD && high.imm === 0)
    return pointerTo('map_ptr', { map: useMap(program, pc, imm), uid: 0 });
  if (src === isa.BPF_PSEUDO_MAP_IDX_VALUE || (src === isa.BPF_PSEUDO_MAP_IDX && high.imm === 0)) {
    rejectAt(pc, 'invalid-instruction', EPROTO, 'fd_idx without fd_array is invalid');
  }
  rejectAt(pc, 'invalid-instruction', EINVAL, 'unrecognized bpf_ld_imm64 insn');
}

export function resolveAddresses(program: Program): void {
  const { instructions, can } = program;
  for (let pc = 0; pc < instructions.length; pc++) {
    const { code, imm } = instructions[pc];
    if (isa.classOf(code) === isa.BPF_LDX) {
      const hasMode = isa.modeOf(code) === isa.BPF_MEM || (isa.modeOf(code) === isa.BPF_MEMSX && can.isaV4);
      if (!hasMode || imm !== 0) rejectAt(pc, 'invalid-instruction', EINVAL, 'BPF_LDX uses reserved fields');
    }
    if (code === isa.LD_IMM64) {
      const address = resolve(program, pc);
      if (address !== undefined) program.noteAt(pc).address = address;
      pc++;
    } else if (!isKnownOpcode(code, can)) {
      rejectAt(pc, 'invalid-instruction', EINVAL, `unknown opcode ${code.toString(16).padStart(2, '0')}`);
    }
  }
}
