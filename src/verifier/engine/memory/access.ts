// What an access is, and the rules that several kinds of pointer share.
import { EACCES } from '../../../uapi/errno-numbers.js';
import { BPF_F_ANY_ALIGNMENT, BPF_F_STRICT_ALIGNMENT } from '../../../uapi/flags.js';
import { KindNumber as Kind } from '../../shared/registers.js';
import { ALIGNED, MAY_BE_EMPTY, NO_REGISTER, WRITES } from '../../shared/uses.js';
import { nameOf, reject } from '../host.js';
import { Reg, SOCKET_KINDS, UNINIT } from '../state/register.js';
import { Walk } from '../walk.js';
import { bitsText } from '../words.js';

/** A stretch of memory that an instruction or a called function touches. */
export class Access {
  /** The pointer, and the register that holds it. */
  pointer: Reg = UNINIT;
  register: i32 = 0;
  /** The pointer's fixed offset plus the instruction's; the pointer's variable offset comes on top. */
  off: i32 = 0;
  size: i32 = 0;
  /** Of shared/uses.ts. */
  use: i32 = 0;
  /** The register loaded into or stored from; NO_REGISTER for an immediate, and where the data does not matter. */
  value: i32 = NO_REGISTER;

  get writes(): bool {
    return this.is(WRITES);
  }

  is(use: i32): bool {
    return (this.use & use) !== 0;
  }

  /** Whether, starting at `start`, it stays within `limit` bytes. */
  fits(start: i64, limit: i64): bool {
    return start >= 0 && this.size >= (this.is(MAY_BE_EMPTY) ? 0 : 1) && start + this.size <= limit;
  }

  refuse(code: string, text: string, errno: i32 = EACCES): void {
    reject(code, errno, text, this.register);
  }
}

const ACCESS = new Access();

/** Accesses are checked one at a time, so each call gives the same object. */
export function accessAt(pointer: Reg, register: i32, off: i32, size: i32, use: i32, value: i32 = NO_REGISTER): Access {
  ACCESS.pointer = pointer;
  ACCESS.register = register;
  ACCESS.off = pointer.off + off;
  ACCESS.size = size;
  ACCESS.use = use;
  ACCESS.value = value;
  return ACCESS;
}

export function requireNoLeak(walk: Walk, access: Access, destination: string): void {
  const value = access.value;
  if (walk.privileged || !access.writes || value === NO_REGISTER || walk.peek(value).isScalar) return;
  reject('pointer-leak', EACCES, `R${value} leaks addr into ${destination}`, value);
}

export function requireReadOnlyUse(access: Access): void {
  if (!access.writes) return;
  access.refuse('read-only-memory', `R${access.register} cannot write into ${nameOf(access.pointer.type)}`);
}

export function rejectNegativeOffset(access: Access): void {
  const advice = 'either use unsigned index or do a if (index >=0) check.';
  access.refuse('negative-offset', `R${access.register} min value is negative, ${advice}`);
}

function areaOf(pointer: Reg): string {
  if (pointer.type.flags !== 0) return '';
  if (pointer.isAmong(SOCKET_KINDS)) return `${nameOf(pointer.type)} `;
  if (pointer.isPacket) return 'packet ';
  if (pointer.kind === Kind.flow_keys) return 'flow keys ';
  if (pointer.kind === Kind.map_key) return 'key ';
  if (pointer.kind === Kind.map_value) return 'value ';
  if (pointer.kind === Kind.ctx) return 'context ';
  return pointer.kind === Kind.stack ? 'stack ' : '';
}

/** Drivers start a packet two bytes past an aligned address, so that its IP header is aligned. */
const PACKET_SKEW = 2;

/** x86 allows unaligned access, so only the stack, atomics and programs that ask for it are held to alignment. */
export function requireAlignment(walk: Walk, access: Access): void {
  const pointer = access.pointer;
  const isAsked = (walk.code.flags & (BPF_F_STRICT_ALIGNMENT | BPF_F_ANY_ALIGNMENT)) === BPF_F_STRICT_ALIGNMENT;
  if (!(isAsked || access.is(ALIGNED) || pointer.kind === Kind.stack) || pointer.kind === Kind.arena) return;
  const skew = pointer.isPacket ? PACKET_SKEW : 0;
  const value = pointer.value;
  const lowBits = access.size - 1;
  if (value.isConstantIn(lowBits) && ((value.known + access.off + skew) & lowBits) === 0) return;
  const sum = `${skew === 0 ? '' : `${skew}+`}${bitsText(value)}+${pointer.off}+${access.off - pointer.off}`;
  access.refuse('misaligned-access', `misaligned ${areaOf(pointer)}access off ${sum} size ${access.size}`);
}
