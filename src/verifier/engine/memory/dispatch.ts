// Sends an access to the rules of its pointer's kind: the engine's own, or the host's.
import { KindNumber as Kind, MAYBE_NULL } from '../../shared/registers.js';
import { FROZEN, HAS_SPECIAL_FIELDS } from '../../shared/traits.js';
import { ALIGNED, BY_CALL, EXTENDS_SIGN, NO_REGISTER } from '../../shared/uses.js';
import { accessObject, nameOf } from '../host.js';
import { narrowed, signExtended } from '../scalar/conversion.js';
import { Reg, SOCKET_KINDS, UNKNOWN } from '../state/register.js';
import { Walk } from '../walk.js';
import { Access, requireAlignment, requireNoLeak } from './access.js';
import { accessPacket } from './packet.js';
import { accessRegion, REGION_KINDS } from './region.js';
import { loadFromStack } from './stack-read.js';
import { storeToStack } from './stack-write.js';

/** The host's answer for these depends on the pointer and the instruction alone. */
const STEADY_KINDS = (1 << Kind.ctx) | (1 << Kind.map_value) | SOCKET_KINDS;

function askHost(walk: Walk, access: Access): Reg {
  const site = walk.site;
  const pointer = access.pointer;
  const known = site.result;
  if (known !== null && site.operand.isLike(pointer)) return known;
  const isPlainAccess = !access.is(ALIGNED | BY_CALL) && !pointer.type.has(HAS_SPECIAL_FIELDS);
  const result = accessObject(access.register, access.off, access.size, access.use, access.value);
  // A fresh id, or a line in the log, is due each time.
  if (isPlainAccess && pointer.isAmong(STEADY_KINDS) && result.id === 0 && walk.code.logLevel === 0) {
    site.operand = pointer;
    site.result = result;
  }
  return result;
}

/** What a load gives, before it is cut to size. */
function dispatch(walk: Walk, access: Access): Reg {
  const pointer = access.pointer;
  if (pointer.has(MAYBE_NULL)) {
    access.refuse('maybe-null-access', `R${access.register} invalid mem access '${nameOf(pointer.type)}'`);
  } else if (pointer.kind === Kind.stack) {
    if (!access.writes) return loadFromStack(walk, access);
    storeToStack(walk, access);
  } else if (pointer.isPacket) {
    accessPacket(walk, access);
  } else if (pointer.isAmong(REGION_KINDS)) {
    accessRegion(walk, access);
    if (pointer.type.has(HAS_SPECIAL_FIELDS | FROZEN)) return askHost(walk, access);
  } else if (pointer.kind !== Kind.arena) {
    if (pointer.type.isPlain(Kind.ctx)) requireNoLeak(walk, access, 'ctx');
    if (pointer.kind === Kind.flow_keys) requireNoLeak(walk, access, 'flow keys');
    return askHost(walk, access);
  }
  return UNKNOWN;
}

/** Checks a load or store, and gives a load's register its result. */
export function accessMemory(walk: Walk, access: Access): void {
  requireAlignment(walk, access);
  const loaded = dispatch(walk, access);
  if (access.writes || access.value === NO_REGISTER) return;
  const width = access.size * 8;
  if (width === 64 || !loaded.isScalar) return walk.set(access.value, loaded);
  const cut = access.is(EXTENDS_SIGN) ? signExtended(loaded.value, width) : narrowed(loaded.value, width, walk.coarse);
  walk.set(access.value, loaded.withValue(cut));
}
