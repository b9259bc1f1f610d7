// `cgroup`.
import {
  attachToCgroup,
  type CgroupAttachment,
  cgroupPrograms,
  cgroupTree,
  detachFromCgroup,
} from '../../commands/cgroup.js';
import { findProgram } from '../../commands/handles.js';
import { withKernel } from '../../commands/session.js';
import type { Kernel } from '../../kernel/kernel.js';
import { cgroupJson, printCgroup, printCgroupTree } from '../../output/cgroup.js';
import { BPF_F_ALLOW_MULTI, BPF_F_ALLOW_OVERRIDE } from '../../uapi/flags.js';
import type { Call } from '../call.js';
import type { Args } from '../syntax/args.js';
import { attachTypeOf } from './attach-type.js';
import { handleOf } from './handle.js';

const ROOT_CGROUP = '/sys/fs/cgroup';

export async function show({ args, options, out, json }: Call): Promise<void> {
  const effective = args.has('effective');
  const path = args.need('CGROUP').text;
  const programs = await withKernel(options, 'read', (kernel) => cgroupPrograms(kernel, path, effective));
  if (json) json.value(cgroupJson(programs, effective));
  else printCgroup(out, programs, effective);
}

export async function tree({ args, options, out, json }: Call): Promise<void> {
  const effective = args.has('effective');
  const top = args.word('CGROUP') ?? ROOT_CGROUP;
  const listings = await withKernel(options, 'read', (kernel) => cgroupTree(kernel, top, effective));
  if (json) {
    json.value(listings.map(({ path, programs }) => ({ cgroup: path, programs: cgroupJson(programs, effective) })));
  } else printCgroupTree(out, listings, effective);
}

const attachmentOf = (kernel: Kernel, args: Args): CgroupAttachment => ({
  path: args.need('CGROUP').text,
  attachType: attachTypeOf(args.need('ATTACH_TYPE').text, /cgroup/, 'invalid attach type'),
  programId: findProgram(kernel, handleOf(args.need('PROG'))).id,
});

export async function attach({ args, options }: Call): Promise<void> {
  const flags = (args.has('multi') ? BPF_F_ALLOW_MULTI : 0) | (args.has('override') ? BPF_F_ALLOW_OVERRIDE : 0);
  await withKernel(options, 'write', (kernel) => attachToCgroup(kernel, attachmentOf(kernel, args), flags));
}

export async function detach({ args, options }: Call): Promise<void> {
  await withKernel(options, 'write', (kernel) => detachFromCgroup(kernel, attachmentOf(kernel, args)));
}
