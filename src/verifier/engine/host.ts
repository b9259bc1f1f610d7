// What the engine asks of the TypeScript around it, which answers in bridge/imports.ts. Any of these may throw a
// refusal, which unwinds through the engine.
import { Frame } from './state/frame.js';
import { Reg, Type } from './state/register.js';
import { State } from './state/state.js';

/** Never returns. `text` is what Linux logs; `register` is the one at fault, or NO_REGISTER. */
export declare function reject(code: string, errno: i32, text: string, register: i32): void;
export declare function rejectEndlessLoop(earlier: State): void;
export declare function can(capability: string): bool;

/** Applies the instruction at hand: a call, an exit, an address or a classic packet load. */
export declare function applyRule(): void;
/** A load or store through a pointer into something that only the host knows; see `Access`. Gives what a load yields. */
export declare function accessObject(register: i32, off: i32, size: i32, use: i32, value: i32): Reg;
/** Memory of that sort as an argument. `use` is of shared/uses.ts. */
export declare function passObject(register: i32, size: i32, use: i32): void;
/** Refuses a map value as an argument if its first `size` bytes take in a field of the kernel's. */
export declare function guardSpecialFields(register: i32, size: i32): void;
/** Refuses a pointer whose first byte lies outside its map value, or in such a field. */
export declare function requireInMapValue(pointer: Reg, register: i32): void;
export declare function overwriteDynptr(frame: Frame, slot: i32): void;
export declare function forgetReference(frame: Frame, id: i32): void;
/** What a pointer that may be null is, once a jump has settled that. */
export declare function settledType(pointer: Reg, isNull: bool): Type;
export declare function arenaPointer(): Reg;
export declare function framePointer(index: i32): Reg;

/** Linux's words for a kind of register, and for an operator. */
export declare function nameOf(type: Type): string;
export declare function operatorOf(operation: i32): string;
export declare function instructionText(pc: i32): string;

export declare function logLine(text: string): void;
export declare function logFrame(heading: string, frame: Frame): void;
/** The instruction at hand, and the places that were touched since they were last shown. */
export declare function logInstruction(): void;
export declare function logChanges(): void;
export declare function logLength(): f64;
export declare function truncateLog(length: f64): void;
