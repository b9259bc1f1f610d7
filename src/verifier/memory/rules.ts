// What an access is, and the rules that several kinds of pointer share.
import { EACCES } from '../../uapi/errno.js';
import { bitsText, kindName } from '../log/words.js';
import { reject } from '../refusal.js';
import type { Reg } from '../state/register.js';

/** A stretch of memory that an instruction or a called function touches. */
export interface Span {
  /** Holds the pointer. */
  readonly register: number;
  /** The pointer's fixed offset plus the instruction's; the pointer's variable offset comes on top. */
  readonly off: number;
  readonly size: number;
  readonly write: boolean;
}

export interface Access extends Span {
  /** The register loaded into or stored from; undefined for an immediate, and where the data does not matter. */
  readonly value: number | undefined;
  /** A load that extends the sign. */
  readonly signed: boolean;
}

export function requireReadOnlyUse(pointer: Reg, { register, write }: Span): void {
  if (write) reject('read-only-memory', EACCES, `R${register} cannot write into ${kindName(pointer)}`, register);
}

/** The pointer must be as it was handed out, or with `mayAdvance` have moved forwards by a constant. */
export function requireUnmoved(pointer: Reg, register: number, mayAdvance = false): void {
  const { off, value } = pointer;
  if (off < 0 || (off > 0 && !mayAdvance)) {
    const fault = off < 0 ? 'negative offset' : 'dereference of modified';
    reject('moved-pointer', EACCES, `${fault} ${kindName(pointer)} ptr R${register} off=${off} disallowed`, register);
  }
  if (!value.isZero) {
    const text = `variable ${kindName(pointer)} access var_off=${bitsText(value.bits)} disallowed`;
    reject('moved-pointer', EACCES, text, register);
  }
}
