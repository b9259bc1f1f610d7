// Draws up the plan of a helper from its entry in the table, if the program may call it at all.
import { includesRelease } from '../../../spec/capabilities.js';
import { isSafeAtHook, prototypeFor } from '../../../spec/helpers/availability.js';
import type { Argument, ArgumentKind } from '../../../spec/helpers/kinds.js';
import { helperTakesMap } from '../../../spec/helpers/map-use.js';
import { helperNumbered } from '../../../spec/helpers/table.js';
import { isGplCompatible } from '../../../spec/licenses.js';
import type { MapDescriptor } from '../../../spec/map-attributes.js';
import { EINVAL } from '../../../uapi/errno.js';
import { mapTypeNumber } from '../../../uapi/map-types.js';
import { roleOf } from '../../admission/attachment.js';
import { invalidatePacketPointers } from '../../memory/packet.js';
import { perProgram, type Program } from '../../program.js';
import { reject } from '../../refusal.js';
import { releaseDynptr } from '../../resources/dynptrs.js';
import { releaseReference } from '../../resources/references.js';
import { atomicSection } from '../../resources/sections.js';
import { ALLOCATED, PERCPU, RCU } from '../../state/register.js';
import type { Walk } from '../../walk.js';
import { Call, inOrder, onArguments, returning, type Step } from '../plan.js';
import { changesPacket } from '../traits.js';
import { BEHAVIOURS, dependsOnPath } from './behaviours.js';
import { type Offer, parameterRules } from './parameters.js';
import { resultOf } from './results.js';
import { repeatable } from './routine.js';

function offerOf(program: Program, number: number): Offer {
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
  return { program, helper, prototype };
}

const sleeps: Step = ({ walk, name }) => {
  if (!walk.maySleep) reject('sleeping-call', EINVAL, 'helper call might sleep in a non-sleepable prog');
  const section = atomicSection(walk);
  if (section !== undefined) reject('sleeping-call', EINVAL, `sleepable helper ${name} in ${section} region`);
};

const noteMap: Step = ({ walk, map }) => {
  if (map === undefined) return;
  const { note } = walk;
  note.map = note.map === undefined || note.map === map.map ? map.map : 'many';
};

function suitableMap({ program, helper }: Offer): Step {
  let approved: MapDescriptor | undefined;
  return ({ map: target, name }) => {
    if (target === undefined || target.map === approved) return;
    const { type } = target.map;
    if (!helperTakesMap(helper.name, type, roleOf(program))) {
      reject('wrong-map-type', EINVAL, `cannot pass map_type ${mapTypeNumber(type)} into func ${name}`);
    }
    approved = target.map;
  };
}

const fillsOutput: Step = ({ walk, output }) => {
  if (output !== undefined) walk.engine.fillOutput(output.register, output.size);
};

/** A per-CPU object that moves into a kptr stays usable for as long as RCU protects it. */
const sparesPercpuObject: Step = ({ walk, refId }) => {
  if (refId === 0 || !walk.isRcuProtected) return;
  walk.state.updateAll((reg) =>
    reg.refId === refId && reg.has(ALLOCATED) && reg.has(PERCPU)
      ? reg.with({ refId: 0, flags: (reg.flags & ~ALLOCATED) | RCU })
      : reg,
  );
};

function releases({ kind }: Argument, register: number): Step {
  if (kind === 'dynptr') return ({ walk }) => releaseDynptr(walk, register);
  return inOrder(kind === 'kernel-object' && sparesPercpuObject, ({ walk, refId, name }) => {
    if (refId === 0 || releaseReference(walk, refId)) return;
    reject('unowned-release', EINVAL, `func ${name} reference has not been acquired before`, register);
  });
}

const SHOW_A_MAP: readonly ArgumentKind[] = ['map', 'timer', 'kptr-slot'];

function planOf(offer: Offer): (walk: Walk) => void {
  const { program, helper, prototype } = offer;
  const { args } = prototype;
  const name = `bpf_${helper.name}#${helper.number}`;
  const hasMap = args.some(({ kind }) => SHOW_A_MAP.includes(kind));
  const plan = inOrder(
    prototype.sleeps && sleeps,
    onArguments(parameterRules(offer)),
    hasMap && noteMap,
    args.some(({ filled }) => filled) && fillsOutput,
    ...args.map((argument, index) => argument.released && releases(argument, index + 1)),
    BEHAVIOURS[helper.name],
    returning(resultOf(offer)),
    hasMap && suitableMap(offer),
    changesPacket(program, helper) && (({ walk }) => invalidatePacketPointers(walk)),
  );
  const isPlain = !dependsOnPath(helper.name) && !changesPacket(program, helper);
  const whole = isPlain ? repeatable(prototype, plan) : plan;
  return (walk) => whole(new Call(walk, name));
}

const plans = perProgram(() => new Map<number, (walk: Walk) => void>());

export function checkHelperCall(walk: Walk): void {
  const { program, insn } = walk;
  const known = plans(program);
  let plan = known.get(insn.imm);
  if (plan === undefined) known.set(insn.imm, (plan = planOf(offerOf(program, insn.imm))));
  plan(walk);
}
