// Exports that set a verification up, drive it, and give its results.
import { RoleNumber } from '../../shared/frames.js';
import { startPath } from '../calls/frames.js';
import { Code } from '../code.js';
import { Effort } from '../effort.js';
import { explore } from '../explore.js';
import { Walk } from '../walk.js';
import { code, CURRENT, walk } from './current.js';

export { collect, isCollectionDue } from '../heap.js';

export function begin(
  length: i32,
  subprograms: i32,
  flags: i32,
  privileged: bool,
  logLevel: i32,
  mayWritePacket: bool,
): void {
  CURRENT.code = new Code(length, subprograms, flags, privileged, logLevel, mayWritePacket);
  CURRENT.effort = new Effort();
}

export function end(): void {
  CURRENT.code = null;
  CURRENT.walk = null;
}

export function startWalk(subprogram: i32, start: i32, role: RoleNumber): void {
  const path = startPath(subprogram, role, 0);
  path.first = path.pc = start;
  CURRENT.effort.bytes = 0;
  CURRENT.walk = new Walk(code(), CURRENT.effort, path);
}

export function advance(count: i32): bool {
  return explore(walk(), count);
}

export function words(): StaticArray<u64> {
  return code().words;
}

export function marks(): StaticArray<u16> {
  return code().marks;
}

export function fastcallFloors(): StaticArray<i32> {
  return code().fastcallFloors;
}

export function visits(): StaticArray<u32> {
  return code().visits;
}

export function pointerForms(): StaticArray<i32> {
  return code().pointerForms;
}

export function stackDepths(): StaticArray<i32> {
  return code().stackDepths;
}

export function effort(): Effort {
  return CURRENT.effort;
}

export function trail(): StaticArray<i32> {
  const path = walk().path;
  const pcs = new StaticArray<i32>(path.end - path.origin);
  for (let index = 0; index < pcs.length; index++) pcs[index] = walk().journal.at(path.origin + index).pc;
  return pcs;
}
