// Says why a program was rejected, as a compiler would.
import { strerror } from '../../uapi/errno.js';
import type { VerifyRequest } from '../request.js';
import type { Rejected } from '../verdict.js';
import { type AdviceTable, textOf } from './advice.js';
import { CALL_ADVICE } from './call-advice.js';
import type { Explanation, Note } from './explanation.js';
import { FUNCTION_ADVICE } from './function-advice.js';
import { MEMORY_ADVICE } from './memory-advice.js';
import { valueNotes } from './notes.js';
import { placeOf } from './places.js';
import { PROGRAM_ADVICE } from './program-advice.js';
import { sceneOf } from './scene.js';

const ADVICE: Partial<AdviceTable> = { ...MEMORY_ADVICE, ...CALL_ADVICE, ...FUNCTION_ADVICE, ...PROGRAM_ADVICE };

const SPECULATIVE: Note = {
  message:
    'only a processor that mispredicts a branch takes this path; Linux checks those too for a user with no privileges',
  location: null,
};

/** `poisoned` says, by instruction, what the loader found missing in the kernel. It verifies the program once more. */
export function explain(
  request: VerifyRequest,
  verdict: Rejected,
  poisoned?: ReadonlyMap<number, string>,
): Explanation {
  const { code, insn, message, errno } = verdict.rejection;
  const scene = sceneOf(request, verdict, insn === undefined ? undefined : poisoned?.get(insn));
  const advice = ADVICE[code];
  return {
    kind: code,
    message: advice ? textOf(advice.what, scene) : message || strerror(errno),
    location: insn === undefined ? null : placeOf(request, insn),
    notes: [...(advice?.notes ?? valueNotes)(scene), ...(scene.path?.speculative ? [SPECULATIVE] : [])],
    help: advice ? textOf(advice.help, scene) : null,
  };
}
