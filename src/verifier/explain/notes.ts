// The notes of an explanation: what happened on the path to the fault.
import * as isa from '../../isa/instruction.js';
import { helperNumbered } from '../../spec/helpers/table.js';
import type { VerifyRequest } from '../request.js';
import { isNull, MAYBE_NULL, isPacket, isPacketOrEnd, type Reg, scalar, UNINIT } from '../state/register.js';
import type { Note } from './explanation.js';
import { placeOf } from './places.js';
import type { Scene } from './scene.js';
import type { Story } from './stories.js';
import { areaText, calleeText, contextFieldText, counted, rangeText, valueText } from './words.js';

export const noteAt = (request: VerifyRequest, insn: number | undefined, message: string | undefined): Note[] =>
  insn === undefined || message === undefined ? [] : [{ message, location: placeOf(request, insn) }];

function originText(request: VerifyRequest, origin: number, { first, source }: Story, noun: string): string {
  const insn = request.instructions[origin];
  if (insn.code === isa.CALL) return `the ${noun} comes from ${calleeText(request, origin)}, as ${valueText(first)}`;
  if (source === undefined && first.kind === 'scalar' && first.value.isConstant)
    return `the ${noun} is set to ${first.value.wide.smin} here`;
  if (source === undefined) return `the ${noun} starts here, as ${valueText(first)}`;
  const place = source.kind === 'ctx' ? contextFieldText(request, source.off + insn.off) : areaText(source);
  return `the ${noun} is loaded from ${place}${isPacketOrEnd(first) ? '' : `, as ${valueText(first)}`}`;
}

/** Undefined for a check that has no bearing on the fault. */
function checkText(reg: Reg, { first }: Story, noun: string): string | undefined {
  if (isPacket(reg)) {
    return reg.target < 0
      ? 'this comparison showed it to be past the end of the packet'
      : `this comparison covers only ${counted(reg.target, 'byte')}`;
  }
  if (reg.kind !== 'scalar') return undefined;
  return first.has(MAYBE_NULL) && isNull(reg)
    ? 'on this path, this comparison found it to be NULL'
    : `the ${noun} was last compared here`;
}

function lossText(request: VerifyRequest, { insn, was, withSlot }: NonNullable<Story['lost']>, now: Reg): string {
  const call = request.instructions[insn];
  if (call.code !== isa.CALL) return 'it is overwritten here';
  const callee = calleeText(request, insn);
  const helper = isa.isHelperCall(call) ? helperNumbered(call.imm) : undefined;
  const isObject = was.kind === 'dynptr_ptr' || was.kind === 'iterator';
  if (withSlot && !isObject) return `${callee} is given the stack that holds it, which then counts as plain data`;
  if (now.kind === 'uninit' && !isObject && request.privileged) {
    return `the call of ${callee} does not preserve it`;
  }
  if (isPacketOrEnd(was) || helper?.changesPacket)
    return `${callee} may move the packet, which ends every pointer into it`;
  if (helper?.name === 'spin_unlock') return 'the lock that protected it is released here';
  return was.refId === 0 || was.kind === 'iterator' ? `${callee} ends its life here` : `${callee} releases it here`;
}

/** How a value came to be what it is. */
function storyNotes(request: VerifyRequest, reg: Reg, story: Story, name?: string): Note[] {
  const { origin, first, changed, checked, index, lost } = story;
  const noun = name ?? (first.kind === 'scalar' ? 'number' : 'pointer');
  const showsChange = index === undefined && lost === undefined && !isPacket(reg) && first.kind !== 'stack';
  const became = reg.kind === 'scalar' ? `arithmetic here leaves ${rangeText(reg.value)}` : `the ${noun} is moved here`;
  return [
    ...(origin === undefined || first.kind === 'uninit'
      ? []
      : noteAt(request, origin, originText(request, origin, story, noun))),
    ...(showsChange ? noteAt(request, changed, became) : []),
    ...(index ? indexNotes(request, index, reg) : []),
    ...(lost
      ? noteAt(request, lost.insn, lossText(request, lost, reg))
      : noteAt(request, checked, checkText(reg, story, noun))),
  ];
}

const indexNotes = (request: VerifyRequest, index: Story, pointer: Reg): Note[] =>
  storyNotes(request, scalar(pointer.value), index, 'offset');

export const valueNotes = ({ request, value }: Scene): Note[] =>
  value ? storyNotes(request, value.reg, value.story) : [];

/** For a dynptr or an iterator, the value at fault only points to the object. */
export function objectNotes({ request, value, path }: Scene): Note[] {
  const story = value && path?.valueBehind(value.reg)?.story;
  if (story?.first.kind !== 'dynptr_ptr' && story?.first.kind !== 'iterator') return [];
  const { origin, lost } = story;
  return [
    ...noteAt(request, origin, `${calleeText(request, origin)} makes ${areaText(story.first)} there`),
    ...(lost ? noteAt(request, lost.insn, lossText(request, lost, UNINIT)) : []),
  ];
}

export const referenceNotes = ({ request, path }: Scene): Note[] =>
  (path?.refs ?? []).flatMap(({ insn }) =>
    noteAt(request, insn, `${calleeText(request, insn)} takes a reference here`),
  );

export const sectionNotes = ({ request, path }: Scene): Note[] => [
  ...noteAt(request, path?.lockedAt, 'the lock that is held was taken here'),
  ...noteAt(request, path?.sectionAt, `${calleeText(request, path?.sectionAt)} opens the section here`),
];
