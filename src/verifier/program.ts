// The program under verification, and what is learned about it as a whole, whatever the path.
import { present } from '../base/errors.js';
import type { Instruction } from '../isa/instruction.js';
import type { Capabilities } from '../spec/capabilities.js';
import type { InstructionFact } from '../spec/instruction-facts.js';
import type { MapDescriptor } from '../spec/map-attributes.js';
import type { AttachType } from '../uapi/attach-types.js';
import { BPF_F_SLEEPABLE } from '../uapi/flags.js';
import type { ProgramType } from '../uapi/program-types.js';
import { Log } from './log/log.js';
import type { VerifyRequest } from './request.js';
import type { Reg } from './state/register.js';
import type { Walk } from './walk.js';

export class Subprogram {
  /** From its BTF, where there is any. A global one is verified once, by itself, against its signature. */
  name = '';
  isGlobal = false;
  unreliable = false;
  /** Whether some path calls this global function. */
  isCalled = false;
  isCallback = false;
  isAsyncCallback = false;
  isExceptionCallback = false;
  changesPacket = false;
  hasTailCall = false;
  hasAbsoluteLoad = false;
  stackDepth = 0;
  /** Slots below this offset only save registers around calls that do not clobber them. */
  fastcallFloor = -Infinity;

  constructor(
    readonly index: number,
    readonly start: number,
    readonly end: number,
  ) {}
}

// What `marks` says of an instruction.
/** States are compared, and may be saved, before it. */
export const PRUNE_POINT = 1 << 0;
export const ALWAYS_SAVED = 1 << 1;
/** It may be reached other than from the instruction before it. */
export const JOIN_POINT = 1 << 2;
export const JUMP_TARGET = 1 << 3;
export const CALLS_CALLBACK = 1 << 4;
export const ITERATOR_NEXT = 1 << 5;
export const FASTCALL_SAVE = 1 << 6;
export const REACHED = 1 << 7;

/** What the paths through one instruction have in common. */
export class Note {
  /** The pointer that a load or store goes through; for a 64-bit load of an address, its result. */
  pointer: Reg | undefined = undefined;
  /** The map that a helper gets; `many` if paths differ. */
  map: MapDescriptor | 'many' | undefined = undefined;
  object: InstructionFact['object'] = undefined;
  truncates = false;
  /** For `bpf_loop`: whether every path passes no flags and the same callback, so that Linux inlines it. */
  inlinesLoop = false;
  /** How an unprivileged addition is masked against speculation; paths must agree on it. */
  masking: string | undefined = undefined;
}

/** What the passes over the whole program need to know of a helper or kfunc. */
export interface CallTraits {
  readonly callback?: 'sync' | 'async';
  readonly changesPacket?: boolean;
  readonly isIteratorNext?: boolean;
  readonly throws?: boolean;
  readonly allowedUnderLock?: boolean;
  /** R0 unless it returns nothing, and the registers of its arguments, as a mask. Absent for an unknown function. */
  readonly usedRegisters?: number;
  /** Whether Linux replaces the call with code that leaves the other registers alone. */
  readonly isFastcall?: boolean;
}

/** Is shown each path before each of its instructions, and changes nothing. */
export type Observer = (walk: Walk) => void;

export class Program {
  readonly can: Capabilities;
  readonly instructions: readonly Instruction[];
  readonly privileged: boolean;
  readonly sleepable: boolean;
  readonly log: Log;
  /** As in the request, until an extension takes on its target's. */
  type: ProgramType;
  attachType: AttachType;
  subprograms: readonly Subprogram[] = [];
  /** Indexes into the request's maps, in order of first use. */
  readonly usedMaps: number[] = [];
  /** The values of those among them that can no longer change. */
  readonly constants = new Map<MapDescriptor, Uint8Array>();
  arena: MapDescriptor | undefined = undefined;
  /** How far it reaches into each kind of buffer whose size only its attach point knows. */
  readonly bufferReach = { tracepoint: 0, rdonly: 0, rdwr: 0 };
  observer: Observer | undefined = undefined;
  readonly marks: Uint8Array;
  readonly notes: (Note | undefined)[];

  constructor(readonly request: VerifyRequest) {
    this.can = request.kernel.can;
    this.instructions = request.instructions;
    this.privileged = request.privileged;
    this.sleepable = (request.flags & BPF_F_SLEEPABLE) !== 0;
    this.log = new Log(request);
    this.type = request.type;
    this.attachType = request.expectedAttachType;
    this.marks = new Uint8Array(request.instructions.length);
    this.notes = new Array<Note | undefined>(request.instructions.length).fill(undefined);
  }

  noteAt(insn: number): Note {
    return (this.notes[insn] ??= new Note());
  }

  isMarked(insn: number, mark: number): boolean {
    return (this.marks[insn] & mark) !== 0;
  }

  subprogramContaining(insn: number): Subprogram {
    const found = this.subprograms.find(({ end }) => insn < end);
    return present(found, 'the subprogram of an instruction');
  }

  /** The subprogram that the call or function load at `insn` names. */
  calleeOf(insn: number): Subprogram {
    return this.subprogramContaining(insn + this.instructions[insn].imm + 1);
  }
}

/** Lets a module keep something of its own for each program, made on first use. */
export function perProgram<T>(make: (program: Program) => T): (program: Program) => T {
  const made = new WeakMap<Program, { readonly value: T }>();
  return (program) => {
    let entry = made.get(program);
    if (entry === undefined) made.set(program, (entry = { value: make(program) }));
    return entry.value;
  };
}
