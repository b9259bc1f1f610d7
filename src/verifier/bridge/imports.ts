// The answers to what the engine asks; engine/host.ts says what each is for.
import { ARITHMETIC } from '../../isa/mnemonics.js';
import { EINVAL } from '../../uapi/errno.js';
import { instructionText } from '../log/instruction-text.js';
import { frameText } from '../log/state-text.js';
import { logChanges, logFrame, logInstruction } from '../log/trace.js';
import { kindName } from '../log/words.js';
import { accessObject } from '../memory/access.js';
import { passObject } from '../memory/arguments.js';
import { requireClearOfFields, requireInMapValue } from '../memory/map-value.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import { overwriteDynptr } from '../resources/dynptrs.js';
import { forgetReference } from '../resources/references.js';
import { EXTENDS_SIGN, NO_REGISTER, WRITES } from '../shared/uses.js';
import { Frame } from '../state/frame.js';
import { asNonNull } from '../state/pointers.js';
import { pointerTo, Register } from '../state/register.js';
import { ANY } from '../state/scalar.js';
import { State } from '../state/state.js';
import { applyRule } from '../steps/step.js';
import type { Walk } from '../walk.js';
import type { Address } from './exports.js';

const ARENA_POINTER = pointerTo('arena', undefined, { value: ANY });

const optional = (register: number): number | undefined => (register === NO_REGISTER ? undefined : register);

function rejectEndlessLoop(walk: Walk, earlier: State): never {
  const [now, before] = [walk.state, earlier].map(({ top }) => frameText(top, walk.privileged));
  walk.log.source(walk.pc, '; ');
  const states = walk.program.can.logsEndlessLoops ? `\ncur state:${now}\nold state:${before}` : '';
  reject('infinite-loop', EINVAL, `infinite loop detected at insn ${walk.pc}${states}`);
}

function hasCapability({ can }: Program, name: string): boolean {
  const has: unknown = Reflect.get(can, name);
  if (typeof has !== 'boolean') throw new Error(`the engine asks for a capability '${name}' that does not exist`);
  return has;
}

/** `walk` gives the verification under way. */
export function importsFor(walk: () => Walk): WebAssembly.Imports {
  const text = (string: Address): string => walk().values.memory.text(string);
  const say = (words: string): Address => walk().values.memory.storeText(words);
  const frame = (address: Address): Frame => new Frame(walk().values, address);
  const regs = (): Walk['values']['regs'] => walk().values.regs;

  const rules = {
    reject: (code: Address, errno: number, message: Address, register: number) =>
      reject(text(code), errno, text(message), optional(register)),
    rejectEndlessLoop: (earlier: Address) => rejectEndlessLoop(walk(), new State(walk().values, earlier)),
    can: (name: Address) => hasCapability(walk().program, text(name)),
    applyRule: () => applyRule(walk()),
    accessObject(register: number, off: number, size: number, use: number, value: number) {
      const [write, signed] = [(use & WRITES) !== 0, (use & EXTENDS_SIGN) !== 0];
      return regs().store(accessObject(walk(), { register, off, size, write, signed, value: optional(value) }));
    },
    passObject: (register: number, size: number, use: number) => passObject(walk(), register, size, use),
    guardSpecialFields: (register: number, size: number) => requireClearOfFields(walk().peek(register), register, size),
    requireInMapValue: (pointer: Address, register: number) => requireInMapValue(walk(), regs().at(pointer), register),
    overwriteDynptr: (holder: Address, slot: number) => overwriteDynptr(walk(), frame(holder), slot),
    forgetReference: (holder: Address, id: number) => forgetReference(frame(holder), id),
    settledType(address: Address, isNull: number) {
      const pointer = regs().at(address);
      return walk().values.types.of(
        isNull ? new Register('scalar', pointer.target, 0, 0, ANY, 0, 0) : asNonNull(pointer),
      );
    },
    arenaPointer() {
      if (walk().program.arena !== undefined) return regs().store(ARENA_POINTER);
      reject('no-arena', EINVAL, 'addr_space_cast insn can only be used in a program that has an associated arena');
    },
    framePointer: (index: number) => regs().store(pointerTo('stack', index)),
  };
  const words = {
    nameOf: (type: Address) => say(kindName(walk().values.types.exampleOf(type))),
    operatorOf: (operation: number) => say(ARITHMETIC.get(operation) ?? ''),
    instructionText: (pc: number) => say(instructionText(walk().program, pc)),
    logLine: (line: Address) => walk().log.line(text(line)),
    logFrame: (heading: Address, shown: Address) => logFrame(walk().program, text(heading), frame(shown)),
    logInstruction: () => logInstruction(walk()),
    logChanges: () => logChanges(walk()),
    logLength: () => walk().log.length,
    truncateLog: (length: number) => walk().log.truncate(length),
  };
  function abort(message: Address, file: Address, line: number): never {
    throw new Error(
      `the verifier's engine failed at ${text(file)}:${line}: ${message === 0 ? 'assertion' : text(message)}`,
    );
  }
  return { 'host.js': { ...rules, ...words }, env: { abort } };
}
