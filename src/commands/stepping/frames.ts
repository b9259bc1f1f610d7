// The call stack of a running program, worked out from the instructions that it comes to.
import { EXIT, FRAME_POINTER, REGISTER_COUNT, type Instruction } from '../../isa/instruction.js';
import type { LineRecord } from '../../verifier/request.js';
import { isBranch } from '../../vm/compile/graph.js';
import type { Site } from '../../vm/environment.js';
import type { Machine } from '../../vm/machine.js';
import { placeAt, sameLine, type Place } from './code.js';

export interface Frame {
  /** The value of r10. A callee's is lower than its caller's. */
  readonly pointer: number;
  /** 0 for the program that the run began with. */
  readonly depth: number;
  /** The instruction that is about to run, or in a caller the call. */
  place: Place;
  /** The last source line that it was on. */
  line: LineRecord | undefined;
  /** Before `place` runs. */
  registers: readonly bigint[];
}

export interface Arrival {
  readonly frame: Frame;
  readonly isNewFrame: boolean;
  readonly isNewLine: boolean;
}

export const instructionAt = ({ program, insn }: Place): Instruction => program.request.instructions[insn];

export const isExit = (place: Place): boolean => instructionAt(place).code === EXIT;

export class CallStack {
  /** The outermost first. A program that made a tail call stays, though it will not go on. */
  readonly frames: Frame[] = [];

  /** For the probe before each instruction. */
  arrive({ program, insn }: Site, machine: Machine): Arrival {
    const { frames } = this;
    const place = placeAt(program, insn);
    const registers = Array.from({ length: REGISTER_COUNT }, (_, number) => machine.register(number));
    const pointer = Number(registers[FRAME_POINTER]);
    while ((frames.at(-1)?.pointer ?? Infinity) < pointer) frames.pop();

    const last = frames.at(-1);
    const here = last?.pointer === pointer ? last : undefined;
    // Only a jump leads back to a function's start; anything else there is another call, with the same frame.
    if (here && (insn !== place.within.start || isBranch(instructionAt(here.place)))) {
      const isNewLine = place.source !== undefined && !sameLine(place.source, here.line);
      Object.assign(here, { place, registers, line: place.source ?? here.line });
      return { frame: here, isNewFrame: false, isNewLine };
    }
    if (here) frames.pop();
    const frame = { pointer, depth: frames.length, place, registers, line: place.source };
    frames.push(frame);
    return { frame, isNewFrame: true, isNewLine: place.source !== undefined };
  }
}
