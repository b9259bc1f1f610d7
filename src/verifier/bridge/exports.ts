// What the engine exports, as engine/api/ defines it. WebAssembly has no booleans: a result is 0 or 1.

/** Where an object lies in the engine's memory; 0 for none. It holds until the next collection. */
export type Address = number;
type Bit = number;

/** engine/api/run.ts */
interface Run {
  begin(
    length: number,
    subprograms: number,
    flags: number,
    privileged: boolean,
    logLevel: number,
    mayWritePacket: boolean,
  ): void;
  end(): void;
  startWalk(subprogram: number, start: number, role: number): void;
  /** Processes up to `count` instructions. 0 once every path has ended. */
  advance(count: number): Bit;
  isCollectionDue(): Bit;
  collect(): void;
  /** The tables of engine/code.ts. */
  words(): Address;
  marks(): Address;
  fastcallFloors(): Address;
  visits(): Address;
  pointerForms(): Address;
  stackDepths(): Address;
  effort(): Address;
  /** The instructions executed on the path under way, the one at hand included. */
  trail(): Address;
}

/** engine/api/values.ts */
interface Makers {
  newString(length: number): Address;
  newWords(length: number): Address;
  uninitType(): Address;
  scalarType(): Address;
  newType(kind: number, flags: number, traits: number, extent: number, origin: Address): Address;
  /** The least and the most bits, then the signed and unsigned bounds of the whole and of the low half. */
  newScalar(...parts: bigint[]): Address;
  newReg(type: Address, off: number, value: Address, id: number, refId: number, range: number): Address;
  newSlot(contents: bigint, reg: Address): Address;
}

/** engine/api/state.ts */
interface Paths {
  pc(): number;
  setNext(next: number): void;
  waitingCount(): number;
  endedCount(): number;
  newId(): number;
  peek(register: number): Address;
  read(register: number): Address;
  requirePrecise(register: number): void;
  fork(pc: number): Address;
  /** Makes the log show a place next time. */
  touch(place: number): void;
  isAnyFresh(): Bit;
  clearFresh(): void;

  state(): Address;
  topOf(state: Address): Address;
  isSpeculative(state: Address): Bit;
  conditionsOf(state: Address): number;
  lockIdOf(state: Address): number;
  setConditions(state: Address, conditions: number, lockId: number): void;

  callerOf(frame: Address): Address;
  activationOf(frame: Address): Address;
  regsOf(frame: Address): Address;
  stackOf(frame: Address): Address;
  update(frame: Address, place: number, reg: Address): void;
  writeSlot(frame: Address, index: number, slot: Address): void;
  refsOf(frame: Address): Address;
  setRefs(frame: Address, refs: Address): void;
  roundsOf(frame: Address): number;
  setRounds(frame: Address, rounds: number): void;
  clobberScratch(frame: Address): void;
  markRead(frame: Address, place: number): void;
  /** Of shared/frames.ts. */
  marksOf(frame: Address, place: number): number;
}

/** engine/api/calls.ts. A `use` is of shared/uses.ts. */
interface Calls {
  /** These two give 1 for an output on the stack, which is to be filled once every argument has passed. */
  passMemory(register: number, size: number, use: number): Bit;
  passSizedMemory(register: number, use: number): Bit;
  fillOutput(register: number, size: number): void;
  /** One load or store that a called function makes. */
  accessThrough(register: number, off: number, size: number, use: number): void;
  requireAligned(register: number, size: number): void;
  requireFirstByte(pointer: Address, register: number): void;

  enterFunction(subprogram: number, start: number): void;
  /** These three give the callback's frame. */
  enterCallback(subprogram: number, start: number): Address;
  queueRound(subprogram: number, start: number): Address;
  queueAsync(subprogram: number, start: number, conditions: number): Address;
  leaveFrame(): void;
  /** Forgets what changes from round to round: in the state that goes on iterating, or on return from a callback. */
  widenNextRound(further: Address): void;
  widenReturn(callsite: number): void;

  /** For the call at hand, or for its helper wherever it is called. */
  newRoutine(result: Address, isForSite: boolean): Address;
  addArgument(routine: Address, check: number, example: Address, size: number, use: number): void;
}

export interface Engine extends Run, Makers, Paths, Calls {
  readonly memory: WebAssembly.Memory;
}
