// Loads from the ABI's views of a socket, and access to a flow dissector's keys.
import { SOCKET_ACCESS } from '../../spec/contexts/access.js';
import { FLOW_KEYS } from '../../spec/contexts/layouts.js';
import { type AccessRules, ruleFor } from '../../spec/contexts/rules.js';
import { EACCES } from '../../uapi/errno.js';
import { roleOf } from '../admission/attachment.js';
import { kindName } from '../log/words.js';
import { reject } from '../refusal.js';
import { type Kind, type Reg, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';
import type { Access } from './rules.js';

const RULES: Partial<Record<Kind, AccessRules>> = SOCKET_ACCESS;

export function accessSocket({ program }: Walk, pointer: Reg, { register, off, size }: Access): Reg {
  if (ruleFor(RULES[pointer.kind] ?? [], roleOf(program), off, size, false) !== undefined) return UNKNOWN;
  reject('socket-access', EACCES, `R${register} invalid ${kindName(pointer)} access off=${off} size=${size}`, register);
}

export function accessFlowKeys({ register, off, size }: Access): Reg {
  if (off >= 0 && off + size <= FLOW_KEYS.size) return UNKNOWN;
  reject('flow-keys-access', EACCES, `invalid access to flow keys off=${off} size=${size}`, register);
}
