// A call of a helper, from whether the program may make it to what it leaves in R0.
import { isSafeAtHook, prototypeFor } from '../../spec/helpers/availability.js';
import type { Helper, Prototype } from '../../spec/helpers/entry.js';
import { helperTakesMap } from '../../spec/helpers/map-use.js';
import { helperNumbered } from '../../spec/helpers/table.js';
import { isGplCompatible } from '../../spec/licenses.js';
import { includesRelease } from '../../spec/capabilities.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { BPF_F_RDONLY_PROG } from '../../uapi/flags.js';
import type { HelperName } from '../../uapi/helpers.js';
import { mapTypeNumber } from '../../uapi/map-types.js';
import { roleOf } from '../admission/attachment.js';
import { invalidatePacketPointers } from '../memory/packet.js';
import { perProgram, type Program } from '../program.js';
import { reject } from '../refusal.js';
import { releaseDynptr } from '../resources/dynptrs.js';
import { releaseReference } from '../resources/references.js';
import { ALLOCATED, PERCPU, RCU } from '../state/register.js';
import type { Walk } from '../walk.js';
import { checkHelperArguments, fillOutput, HelperCall } from './helper-arguments.js';
import { resultOf } from './helper-result.js';
import { requireTracedFunction, SPECIAL_RULES } from './helper-rules.js';
import { changesPacket } from './helper-traits.js';
import { noteTailCall } from './tail-call.js';

const MAP_WRITERS: readonly HelperName[] = ['map_update_elem', 'map_delete_elem', 'map_push_elem', 'map_pop_elem'];

interface Callee {
  readonly helper: Helper;
  readonly prototype: Prototype;
}

/** The checks whose outcome is the same on every path. */
function resolve(program: Program, number: number): Callee {
  const role = roleOf(program);
  const helper = helperNumbered(number);
  const complaint = program.can.explainsHelpers ? 'program of this type cannot use helper' : 'unknown func';
  const unavailable = (name: string): never =>
    reject('helper-unavailable', EINVAL, `${complaint} bpf_${name}#${number}`);
  if (number === 0) unavailable('unspec');
  if (helper === undefined || !includesRelease(role.kernel.version, helper.since)) {
    reject('unknown-helper', EINVAL, `invalid func unknown#${number}`);
  }
  const prototype = prototypeFor(helper, role) ?? unavailable(helper.name);
  if (prototype.gplOnly && !isGplCompatible(program.request.license)) {
    reject('gpl-only', EINVAL, 'cannot call GPL-restricted function from non-GPL compatible program');
  }
  if (!isSafeAtHook(helper, role)) reject('helper-unsafe-at-hook', EINVAL, 'helper call is not allowed in probe');
  return { helper, prototype };
}

const resolved = perProgram(() => new Map<number, Callee>());

function calleeOf({ program, insn }: Walk): Callee {
  const known = resolved(program);
  let callee = known.get(insn.imm);
  if (callee === undefined) known.set(insn.imm, (callee = resolve(program, insn.imm)));
  return callee;
}

function requireMaySleep({ maySleep, state }: Walk, { label }: HelperCall): void {
  if (!maySleep) reject('sleeping-call', EINVAL, 'helper call might sleep in a non-sleepable prog');
  if (!state.inRcuSection && state.preemptionDepth === 0) return;
  const region = state.inRcuSection ? 'rcu_read_lock' : 'non-preemptible';
  reject('sleeping-call', EINVAL, `sleepable helper ${label} in ${region} region`);
}

function noteMap(walk: Walk, call: HelperCall): void {
  const { map } = call.target;
  if (map.flags & BPF_F_RDONLY_PROG && MAP_WRITERS.includes(call.helper.name)) {
    reject('read-only-map', EACCES, 'write into map forbidden', 1);
  }
  const { note } = walk;
  note.map = note.map === undefined || note.map === map ? map : 'many';
  if (call.helper.name === 'tail_call') noteTailCall(walk, map);
}

/** A per-CPU object that moves into a kptr stays usable for as long as RCU protects it. */
function releaseIntoKptr(walk: Walk, id: number): boolean {
  if (walk.isRcuProtected) {
    walk.state.updateAll((reg) =>
      reg.refId === id && reg.has(ALLOCATED) && reg.has(PERCPU)
        ? reg.with({ refId: 0, flags: (reg.flags & ~ALLOCATED) | RCU })
        : reg,
    );
  }
  return releaseReference(walk, id);
}

function release(walk: Walk, call: HelperCall, register: number): void {
  if (call.dynptr !== undefined) return releaseDynptr(walk, register);
  if (call.refId === 0 || (call.kptr === undefined ? releaseReference : releaseIntoKptr)(walk, call.refId)) return;
  reject('unowned-release', EINVAL, `func ${call.label} reference has not been acquired before`, register);
}

function requireSuitableMap({ program }: Walk, call: HelperCall): void {
  const { type } = call.target.map;
  if (helperTakesMap(call.helper.name, type, roleOf(program))) return;
  reject('wrong-map-type', EINVAL, `cannot pass map_type ${mapTypeNumber(type)} into func ${call.label}`);
}

export function checkHelperCall(walk: Walk): void {
  const { helper, prototype } = calleeOf(walk);
  const call = new HelperCall(helper, prototype);
  if (prototype.sleeps) requireMaySleep(walk, call);
  checkHelperArguments(walk, call);
  if (call.map !== undefined) noteMap(walk, call);
  fillOutput(walk, call);
  if (call.released !== undefined) release(walk, call, call.released);
  SPECIAL_RULES[helper.name]?.(walk, call);

  const result = resultOf(walk, call);
  walk.clobberScratch();
  walk.set(0, result);
  if (call.map !== undefined) requireSuitableMap(walk, call);
  if (helper.name === 'get_func_ip') requireTracedFunction(walk, call);
  // Writing through a dynptr may have to unshare the packet first.
  if (changesPacket(walk.program, helper) || (helper.name === 'dynptr_write' && call.dynptr?.type === 'skb')) {
    invalidatePacketPointers(walk);
  }
}
