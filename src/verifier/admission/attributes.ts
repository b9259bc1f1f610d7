// What the system call refuses before the verifier starts. Linux logs nothing here; the codes name the causes.
import { hasAttachType, hasProgramType, programRules, settledAttachType } from '../../spec/program-types.js';
import { E2BIG, EINVAL, EPERM } from '../../uapi/errno.js';
import { BPF_F_TEST_REG_INVARIANTS, BPF_F_XDP_DEV_BOUND_ONLY, BPF_F_XDP_HAS_FRAGS } from '../../uapi/flags.js';
import { MAX_PROCESSED } from '../shared/marks.js';
import type { Program } from '../program.js';
import { reject } from '../refusal.js';
import type { VerifyRequest } from '../request.js';

const MAX_UNPRIVILEGED_INSTRUCTIONS = 4096;
/** The kernel is given no more of a name than this. */
const NAME_LENGTH = 15;

function demand(holds: boolean, code: string, errno = EINVAL): void {
  if (!holds) reject(code, errno, '');
}

/** No simulated device can run a program itself, so one may only be bound to it. */
const isOnlyBound = ({ type, flags }: VerifyRequest): boolean =>
  type === 'xdp' && (flags & ~BPF_F_XDP_HAS_FRAGS) === BPF_F_XDP_DEV_BOUND_ONLY;

/** Also gives the program the attach type that stands for none. */
export function checkLoadAttributes(program: Program): void {
  const { request, privileged } = program;
  const { type, instructions, attachBtfId, attachProgram } = request;
  const rules = programRules(type);
  const limit = privileged ? MAX_PROCESSED : MAX_UNPRIVILEGED_INSTRUCTIONS;
  program.attachType = settledAttachType(type, request.expectedAttachType);
  const lastFlag = program.can.newerLoadFlags ? BPF_F_TEST_REG_INVARIANTS : BPF_F_XDP_HAS_FRAGS;
  const isKnown = hasAttachType(request.kernel, program.attachType);

  demand(request.flags >>> 0 < 2 * lastFlag, 'unknown-load-flags');
  demand(instructions.length > 0 && instructions.length <= limit, 'program-size', E2BIG);
  demand(privileged || rules.unprivileged === true, 'needs-privilege', EPERM);
  demand(attachBtfId === 0 || rules.attachesById === true, 'unexpected-attach-target');
  demand(attachProgram === undefined || type === 'tracing' || type === 'ext', 'unexpected-attach-target');
  demand(
    rules.attachTypes === undefined || (isKnown && rules.attachTypes.includes(program.attachType)),
    'wrong-attach-type',
  );
  demand(request.ifindex === 0 || isOnlyBound(request), 'offload-unavailable');
  demand(hasProgramType(request.kernel, type), 'program-type-unavailable');
  demand(/^[\w.]*$/.test(request.name.slice(0, NAME_LENGTH)), 'invalid-name');
  // A type that takes any attach type ignores one from a later kernel.
  if (!isKnown) program.attachType = 'cgroup_inet_ingress';
}
