// A loaded program's instructions with their names, signatures and source lines: what `prog dump xlated` shows.
import { signatureText } from '../../btf/signature.js';
import { disassemble, instructionStarts, type Names, signed } from '../../isa/disassemble.js';
import * as isa from '../../isa/instruction.js';
import { isMapLoad } from '../../kernel/programs.js';
import { HELPER_NAMES } from '../../uapi/helpers.js';
import type { LineRecord } from '../../verifier/request.js';
import { programTag } from '../../verifier/tag.js';
import type { Executable } from '../../vm/host.js';

export interface ListedInstruction {
  readonly index: number;
  /** One slot, or two for a 64-bit load. */
  readonly slots: readonly isa.Instruction[];
  readonly text: string;
  readonly startsFunction: boolean;
  readonly signature: string | undefined;
  /** The source line that starts here. */
  readonly source: LineRecord | undefined;
}

/** The instructions with each map's id in place of its index, as Linux hands them out. */
export const xlatedInstructions = ({ request, maps }: Executable): isa.Instruction[] =>
  request.instructions.map((insn) => (isMapLoad(insn) ? isa.patched(insn, { imm: maps[insn.imm].id }) : insn));

function constantName({ src, imm }: isa.Instruction, high: isa.Instruction): string | undefined {
  if (src === isa.BPF_PSEUDO_MAP_FD) return `map[id:${imm}]`;
  if (src === isa.BPF_PSEUDO_MAP_VALUE) return `map[id:${imm}][0]+${high.imm}`;
  return src === isa.BPF_PSEUDO_FUNC ? `subprog[${signed(imm)}]` : undefined;
}

export function listInstructions(executable: Executable): ListedInstruction[] {
  const { request, subprograms } = executable;
  const { btf } = request;
  const instructions = xlatedInstructions(executable);
  const typeIds = new Map(request.functions.map(({ insn, typeId }) => [insn, typeId]));
  const sources = new Map(request.lines.map((line) => [line.insn, line]));
  const symbols = new Map(
    subprograms.map(({ start, end }) => {
      const typeId = typeIds.get(start);
      const name = typeId === undefined ? 'F' : btf?.nameOf(typeId);
      return [start, `bpf_prog_${programTag(instructions.slice(start, end))}_${name}`];
    }),
  );

  const namesAt = (index: number): Names => ({
    constant: (low, high) =>
      low.src === isa.BPF_PSEUDO_BTF_ID ? `ksym[${request.kernelTypes()?.nameOf(low.imm)}]` : constantName(low, high),
    call: ({ src, imm }) => {
      if (src === isa.BPF_PSEUDO_CALL) return `${signed(imm)}#${symbols.get(index + 1 + imm)}`;
      if (src === isa.BPF_PSEUDO_KFUNC_CALL) return imm > 0 ? request.kernelTypes()?.nameOf(imm) : undefined;
      return imm in HELPER_NAMES ? `bpf_${HELPER_NAMES[imm]}` : undefined;
    },
  });

  return Array.from(instructionStarts(instructions), (index) => {
    const typeId = typeIds.get(index);
    return {
      index,
      slots: instructions.slice(index, index + (instructions[index].code === isa.LD_IMM64 ? 2 : 1)),
      text: disassemble(instructions, index, namesAt(index)),
      startsFunction: symbols.has(index),
      signature: btf && typeId !== undefined ? signatureText(btf, typeId) : undefined,
      source: sources.get(index),
    };
  });
}
