// Exports with which the host makes values inside the engine.
import { KindNumber } from '../../shared/registers.js';
import { allocate } from '../heap.js';
import { Scalar } from '../scalar/scalar.js';
import { Reg, SCALAR_TYPE, Type, UNINIT_TYPE } from '../state/register.js';
import { Slot } from '../state/slot.js';
import { code } from './current.js';

export { newScalar } from '../scalar/draft.js';

export function newString(length: i32): string {
  return changetype<string>(allocate(length * sizeof<u16>(), idof<string>()));
}

export function newWords(length: i32): StaticArray<i32> {
  return new StaticArray<i32>(length);
}

export function uninitType(): Type {
  return UNINIT_TYPE;
}

export function scalarType(): Type {
  return SCALAR_TYPE;
}

export function newType(kind: KindNumber, flags: i32, traits: i32, extent: u32, origin: Type | null): Type {
  const type = new Type(kind, flags, traits, extent, origin);
  code().types.push(type);
  return type;
}

export function newReg(type: Type, off: i32, value: Scalar, id: i32, refId: i32, range: i32): Reg {
  return new Reg(type, off, value, id, refId, range);
}

export function newSlot(contents: u64, reg: Reg): Slot {
  return new Slot(contents, reg);
}
