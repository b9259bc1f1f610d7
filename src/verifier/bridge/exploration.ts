// Hands a program to the engine, drives it along every path, and takes back what it found.
import { WASM } from '#engine';
import { present } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { needingWasm } from '../../base/wasm/memory.js';
import { encodeInstructions } from '../../isa/instruction.js';
import { entryArguments } from '../calls/functions/plan.js';
import { mayWritePacket } from '../memory/packet.js';
import type { Program, Subprogram } from '../program.js';
import { RoleNumber } from '../shared/frames.js';
import { Walk } from '../walk.js';
import type { Engine } from './exports.js';
import { importsFor } from './imports.js';
import { EngineMemory } from './memory.js';
import { Values } from './values.js';

/** A function that is running stays in its first, slow compilation, so the engine is entered anew this often. */
const INSTRUCTIONS_A_CALL = 2048;

const NO_FLOOR = -(2 ** 31);

/** One engine serves all the verifications of a thread, which never overlap. */
let current: Walk | undefined;

const isEngine = (exports: object): exports is Engine => 'advance' in exports && 'memory' in exports;

const instance = lazy(() => {
  const imports = importsFor(() => present(current, 'the verification'));
  const { exports } = needingWasm(
    'verify a program',
    () => new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(WASM, 'base64')), imports),
  );
  if (!isEngine(exports)) throw new Error("the verifier's engine was not built from these sources");
  return { engine: exports, memory: new EngineMemory(exports) };
});

/** Is shown each path before each of its instructions, and changes nothing. */
export type Observer = (walk: Walk) => void;

export class Exploration {
  private readonly walk: Walk;
  /** Whether some path is under way. */
  private isUnfinished = false;

  constructor(
    private readonly program: Program,
    private readonly observer: Observer | undefined,
  ) {
    const { engine, memory } = instance();
    const { instructions, subprograms, request, privileged, log, type } = program;
    this.walk = current = new Walk(program, new Values(engine, memory, program));
    this.walk.values.collectIfDue();
    engine.begin(instructions.length, subprograms.length, request.flags, privileged, log.level, mayWritePacket(type));
    memory.bytes(engine.words()).set(encodeInstructions(instructions));
    memory.halves(engine.marks()).set(program.marks);
    memory.words(engine.fastcallFloors()).set(subprograms.map(({ fastcallFloor }) => fastcallFloor ?? NO_FLOOR));
  }

  /** Follows every path through one function that is entered from outside. */
  explore(subprogram: Subprogram): void {
    const { walk, observer, program } = this;
    const { engine, values, log } = walk;
    const { index, start, name, isExceptionCallback } = subprogram;
    engine.startWalk(index, start, isExceptionCallback ? RoleNumber.Exception : RoleNumber.Function);
    this.isUnfinished = true;
    log.lastSourceLine = undefined;
    if (index > 0 || program.request.type === 'ext') log.line(`Validating ${name}() func#${index}...`);
    entryArguments(walk, subprogram).forEach((reg, at) => walk.set(at + 1, reg));
    do {
      values.collectIfDue();
      observer?.(walk);
    } while (engine.advance(observer === undefined ? INSTRUCTIONS_A_CALL : 1));
    this.isUnfinished = false;
  }

  /** Tells the program what was found, also if a path was refused, and frees the engine. */
  finish(): void {
    const { program, walk } = this;
    const { engine, memory } = walk.values;
    const [insns, totalStates, peakStates, longestStateList, longestReadWalk, peakBytes] = memory.words(
      engine.effort(),
    );
    program.effort = { insns, totalStates, peakStates, longestStateList, longestReadWalk, peakBytes: peakBytes >>> 0 };
    program.visits.set(memory.words(engine.visits()));
    program.marks.set(memory.halves(engine.marks()));
    program.pointerForms.set(memory.words(engine.pointerForms()));
    for (const subprogram of program.subprograms) {
      subprogram.stackDepth = memory.word(engine.stackDepths(), subprogram.index);
      if (memory.word(engine.fastcallFloors(), subprogram.index) === NO_FLOOR) subprogram.fastcallFloor = undefined;
    }
    if (this.isUnfinished) program.lastPath = { pc: walk.pc, trail: memory.words(engine.trail()).slice() };
    engine.end();
    current = undefined;
  }
}
