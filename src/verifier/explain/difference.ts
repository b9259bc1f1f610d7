// Why one kernel rejects a program that another accepts: the first is given the other's rules until it gets further.
import { changesBetween } from '../../spec/capabilities.js';
import type { KernelProfile } from '../../spec/kernel.js';
import type { VerifyRequest } from '../request.js';
import type { Rejected, Statistics } from '../verdict.js';
import { verify } from '../verify.js';

/** A trial may take this many times the accepting kernel's effort, and this much more. */
const EFFORT_FACTOR = 3;
const SPARE_EFFORT = 2000;

export interface Acceptance {
  readonly kernel: KernelProfile;
  readonly statistics: Statistics;
}

/**
 * Whether a mixture of two kernels' rules gets past a rejection. It is no real kernel: it may never converge, or
 * break an invariant, and both count as no.
 */
function getsPast({ rejection, statistics }: Rejected, mixture: VerifyRequest, budget: number): boolean {
  try {
    let insns = 0;
    const verdict = verify(mixture, () => {
      if (insns++ > budget) throw new RangeError('the trial takes too long');
    });
    return (
      verdict.accepted || (verdict.rejection.insn !== rejection.insn && verdict.statistics.insns > statistics.insns)
    );
  } catch {
    return false;
  }
}

const contrast = (has: KernelProfile, lacks: KernelProfile, fact: string): string =>
  `In Linux ${has.version} but not in ${lacks.version}: ${fact}`;

/**
 * `request` is for the kernel that rejects; `missing` is what the loader found that kernel to lack, if that is the
 * fault. Where several rules stand in the way, the one that it meets first is named.
 */
export function differenceFrom(
  request: VerifyRequest,
  verdict: Rejected,
  missing: string | undefined,
  { kernel: other, statistics }: Acceptance,
): string {
  const { kernel } = request;
  const offered = contrast(
    other,
    kernel,
    'This helper, kfunc, field or hook is there for such a program, and for this use.',
  );
  if (missing !== undefined) return offered;

  const changes = changesBetween(kernel.version, other.version);
  const passesWith = (count: number): boolean => {
    const adopted = changes.slice(0, count).map(({ capability }) => [capability, other.can[capability]] as const);
    const mixture = { ...kernel, version: other.version, can: { ...kernel.can, ...Object.fromEntries(adopted) } };
    return getsPast(
      verdict,
      { ...request, logLevel: 0, kernel: mixture },
      EFFORT_FACTOR * statistics.insns + SPARE_EFFORT,
    );
  };
  if (passesWith(0)) return offered;
  if (!passesWith(changes.length)) {
    return `Linux ${kernel.version} reads the object's maps, types or relocations otherwise than ${other.version}; no rule of the verifier alone is the cause.`;
  }
  let [tooFew, enough] = [0, changes.length];
  while (enough - tooFew > 1) {
    const middle = (tooFew + enough) >> 1;
    if (passesWith(middle)) enough = middle;
    else tooFew = middle;
  }
  const { capability, rule } = changes[tooFew];
  return other.can[capability] ? contrast(other, kernel, rule) : contrast(kernel, other, rule);
}
