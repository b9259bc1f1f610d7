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
import { type Kind, KIND_BITS, KINDS, type Reg } from './state/register.js';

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
  fastcallFloor: number | undefined = undefined;

  constructor(
    readonly index: number,
    readonly start: number,
    readonly end: number,
  ) {}
}

export * from './shared/marks.js';

/** What exploration took, over the main program and every global function verified after it. */
export interface Effort {
  readonly insns: number;
  readonly totalStates: number;
  /** Linux calls the number of states that it has not freed their peak. */
  readonly peakStates: number;
  readonly longestStateList: number;
  readonly longestReadWalk: number;
  /** An estimate of the most that the checkpoints held. */
  readonly peakBytes: number;
}

/** What the paths through one instruction have in common. */
export class Note {
  /** What a 64-bit load of an address gives. */
  address: Reg | undefined = undefined;
  /** The map that a helper gets; `many` if paths differ. */
  map: MapDescriptor | 'many' | undefined = undefined;
  object: InstructionFact['object'] = undefined;
  /** For `bpf_loop`: whether every path passes no flags and the same callback, so that Linux inlines it. */
  inlinesLoop = false;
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
  /** Of shared/marks.ts. */
  readonly marks: Uint16Array;
  readonly notes: (Note | undefined)[];

  // What exploration found.
  effort: Effort = { insns: 0, totalStates: 0, peakStates: 0, longestStateList: 0, longestReadWalk: 0, peakBytes: 0 };
  /** How often each instruction was processed, and the kind and modifiers of the pointer that it goes through. */
  readonly visits: Uint32Array;
  readonly pointerForms: Int32Array;
  /** If it was cut short: where, and the instructions executed up to there. */
  lastPath: { readonly pc: number; readonly trail: Int32Array } | undefined = undefined;

  constructor(readonly request: VerifyRequest) {
    this.can = request.kernel.can;
    this.instructions = request.instructions;
    this.privileged = request.privileged;
    this.sleepable = (request.flags & BPF_F_SLEEPABLE) !== 0;
    this.log = new Log(request);
    this.type = request.type;
    this.attachType = request.expectedAttachType;
    this.marks = new Uint16Array(request.instructions.length);
    this.visits = new Uint32Array(request.instructions.length);
    this.pointerForms = new Int32Array(request.instructions.length);
    this.notes = new Array<Note | undefined>(request.instructions.length).fill(undefined);
  }

  noteAt(insn: number): Note {
    return (this.notes[insn] ??= new Note());
  }

  isMarked(insn: number, mark: number): boolean {
    return (this.marks[insn] & mark) !== 0;
  }

  /** `uninit` for an instruction that goes through none. */
  pointerAt(insn: number): { readonly kind: Kind; readonly flags: number } {
    const form = this.pointerForms[insn];
    return { kind: KINDS[form & ((1 << KIND_BITS) - 1)], flags: form >> KIND_BITS };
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
