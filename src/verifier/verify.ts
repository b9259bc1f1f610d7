// The verifier's entry: Linux's answer to a request to load a program.
import { checkAttachment } from './admission/attachment.js';
import { checkLoadAttributes } from './admission/attributes.js';
import { checkFixups } from './admission/fixups.js';
import { checkFunctionInfo, checkFunctionInfoEarly } from './admission/function-info.js';
import { resolveAddresses } from './analysis/addresses.js';
import { checkCallChains } from './analysis/call-chains.js';
import { checkControlFlow } from './analysis/control-flow.js';
import { markFastcalls } from './analysis/fastcall.js';
import { markLandmarks } from './analysis/landmarks.js';
import { findSubprograms } from './analysis/subprograms.js';
import { Exploration, type Observer } from './bridge/exploration.js';
import { globalName } from './calls/functions/plan.js';
import { closingLine, factsOf, statisticsOf } from './outcome.js';
import { Program } from './program.js';
import { attempt, type Refusal } from './refusal.js';
import type { VerifyRequest } from './request.js';
import { programTag } from './tag.js';
import type { Accepted, Rejected, Verdict } from './verdict.js';

const lastLine = (text: string): string => text.split('\n').findLast((line) => line !== '') ?? '';

class Verification {
  private readonly program: Program;

  constructor(
    request: VerifyRequest,
    private readonly observer: Observer | undefined,
  ) {
    this.program = new Program(request);
  }

  run(): Verdict {
    const early = attempt(() => checkLoadAttributes(this.program));
    if (early !== undefined) return this.rejected(early, false);
    const refusal = attempt(() => this.check());
    return refusal === undefined ? this.accepted() : this.rejected(refusal, true);
  }

  private check(): void {
    const { program } = this;
    checkFunctionInfoEarly(program);
    findSubprograms(program);
    checkFunctionInfo(program);
    // An extension is checked against its target once it is known whether it changes the packet.
    const { checkedExtensions } = program.can;
    if (!checkedExtensions) checkAttachment(program);
    resolveAddresses(program);
    checkControlFlow(program);
    markLandmarks(program);
    if (checkedExtensions) checkAttachment(program);
    if (program.can.fastcall) for (const subprogram of program.subprograms) markFastcalls(program, subprogram);
    this.explore();
    checkCallChains(program);
    checkFixups(program);
  }

  private explore(): void {
    const { can, subprograms } = this.program;
    const exploration = new Exploration(this.program, this.observer);
    try {
      if (!can.lazyGlobalFunctions) this.exploreGlobalFunctions(exploration);
      exploration.explore(subprograms[0]);
      if (can.lazyGlobalFunctions) this.exploreGlobalFunctions(exploration);
    } finally {
      exploration.finish();
    }
  }

  /** Only those that some path calls, which may show only when another of them is explored. */
  private exploreGlobalFunctions(exploration: Exploration): void {
    const { subprograms, log, can } = this.program;
    const left = new Set(subprograms.filter(({ index, isGlobal }) => index > 0 && isGlobal));
    for (let before = Infinity; left.size < before;) {
      before = left.size;
      for (const subprogram of left) {
        if (can.lazyGlobalFunctions && !subprogram.isCalled && !subprogram.isExceptionCallback) continue;
        exploration.explore(subprogram);
        log.line(`Func${globalName(this.program, subprogram)} is safe for any args that match its prototype`);
        left.delete(subprogram);
      }
    }
  }

  private accepted(): Accepted {
    const { program } = this;
    program.log.line(closingLine(program.effort));
    return {
      accepted: true,
      statistics: statisticsOf(program, true),
      log: program.log.toString(),
      tag: programTag(program.instructions),
      subprograms: program.subprograms,
      facts: () => factsOf(program),
      bufferReach: program.bufferReach,
      usedMaps: program.usedMaps,
    };
  }

  private rejected({ code, errno, text, insn, register }: Refusal, reachedVerifier: boolean): Rejected {
    const { program } = this;
    const { log, request, lastPath } = program;
    let message = lastLine(text);
    if (text !== '') {
      log.line(text);
    } else if (reachedVerifier) {
      // The rule logs nothing, so the last line is whatever came before, which only a log can tell.
      const logged = log.level === 1 ? undefined : verify({ ...request, logLevel: 1 });
      message = logged?.accepted === false ? logged.rejection.message : lastLine(log.toString());
    }
    if (reachedVerifier) log.line(closingLine(program.effort));
    const path = (): number[] => [...(lastPath?.trail ?? [])];
    return {
      accepted: false,
      statistics: statisticsOf(program, false),
      log: log.toString(),
      rejection: { code, errno, message, insn: insn ?? lastPath?.pc, register, path },
    };
  }
}

export const verify = (request: VerifyRequest, observer?: Observer): Verdict =>
  new Verification(request, observer).run();
