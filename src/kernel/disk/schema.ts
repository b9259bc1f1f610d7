// The JSON documents of format 1. A later release must still read these: a new field is optional or has a default.
import * as v from 'valibot';
import { POINTER_KINDS } from '../../spec/instruction-facts.js';
import { ATTACH_TYPES } from '../../uapi/attach-types.js';
import { MAP_TYPES } from '../../uapi/map-types.js';
import { PROGRAM_TYPES } from '../../uapi/program-types.js';

const number = v.number();
const text = v.string();
const flag = v.boolean();
const numbers = v.array(number);
const decimal = v.pipe(text, v.regex(/^\d+$/));
const attachType = v.picklist(ATTACH_TYPES);
const programType = v.picklist(PROGRAM_TYPES);

const MAP_SHAPE = {
  type: v.picklist(MAP_TYPES),
  name: text,
  keySize: number,
  valueSize: number,
  maxEntries: number,
  flags: number,
  extra: decimal,
  btfId: number,
  keyTypeId: number,
  valueTypeId: number,
  kernelValueTypeId: number,
};

const MAP = v.object({
  ...MAP_SHAPE,
  id: number,
  inner: v.optional(v.object(MAP_SHAPE)),
  cpus: number,
  frozen: flag,
  owner: v.optional(
    v.object({ type: programType, expectedAttachType: attachType, fragments: flag, prototypeId: number }),
  ),
  programIds: numbers,
});

const PROGRAM = v.object({
  id: number,
  type: programType,
  name: text,
  tag: text,
  license: text,
  flags: number,
  expectedAttachType: attachType,
  attachBtfId: number,
  attachMember: number,
  attachProgramId: number,
  ifindex: number,
  btfId: number,
  mapIds: numbers,
  loadedAt: number,
  uid: number,
  privileged: flag,
  instructionCount: number,
  verifiedInsns: number,
  bufferReach: v.optional(v.object({ tracepoint: number, rdonly: number, rdwr: number })),
});

const PROBE = { name: text, offset: number, retprobe: flag, multi: flag };

const HOOK = v.variant('kind', [
  v.object({ kind: v.literal('xdp'), ifindex: number, mode: v.picklist(['generic', 'driver', 'offload']) }),
  v.object({ kind: v.literal('tcx'), ifindex: number, direction: v.picklist(['ingress', 'egress']) }),
  v.object({ kind: v.literal('cgroup'), cgroupId: number, attachType }),
  v.object({ kind: v.literal('socket_map'), mapId: number, attachType }),
  v.object({ kind: v.literal('netns'), attachType }),
  v.object({ kind: v.literal('raw_tracepoint'), name: text }),
  v.object({ kind: v.literal('tracepoint'), name: text }),
  v.object({ kind: v.literal('kprobe'), ...PROBE }),
  v.object({ kind: v.literal('uprobe'), ...PROBE, path: text }),
  v.object({ kind: v.literal('tracing'), name: text }),
  v.object({ kind: v.literal('iter'), name: text, mapId: number }),
  v.object({ kind: v.literal('struct_ops'), mapId: number }),
]);

const ATTACHMENT = { programId: number, hook: HOOK, flags: number, order: number };
const NAMED = v.array(v.object({ id: number, name: text }));

export const CATALOG = v.object({
  lastIds: v.object({ map: number, prog: number, link: number, btf: number, order: number }),
  maps: v.array(MAP),
  programs: v.array(PROGRAM),
  links: v.array(v.object({ ...ATTACHMENT, id: number, detached: flag })),
  btfIds: numbers,
  attachments: v.array(v.object(ATTACHMENT)),
  pins: v.array(
    v.object({
      kind: v.picklist(['map', 'prog', 'link']),
      id: number,
      path: text,
      token: text,
      missingSince: v.optional(number),
    }),
  ),
  interfaces: NAMED,
  cgroups: NAMED,
  clockNs: decimal,
});

export const CODE = v.object({
  /** Little-endian, in base64. */
  instructions: text,
  functions: v.array(v.object({ insn: number, typeId: number })),
  lines: v.array(v.object({ insn: number, file: text, line: number, column: number, text })),
  /** Each distinct fact once; `factIndexes` has one index an instruction. */
  facts: v.array(
    v.object({
      reached: flag,
      pointer: v.optional(v.picklist(POINTER_KINDS)),
      mayFault: flag,
      map: v.optional(number),
      object: v.optional(v.object({ typeId: number, nodeOffset: number })),
      truncates: flag,
    }),
  ),
  factIndexes: numbers,
  subprograms: v.array(
    v.object({
      start: number,
      end: number,
      stackDepth: number,
      changesPacket: flag,
      unreliable: flag,
      isExceptionCallback: flag,
    }),
  ),
});
