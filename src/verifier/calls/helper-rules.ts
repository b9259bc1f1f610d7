// What single helpers demand or do beyond their prototypes.
import { present } from '../../base/errors.js';
import { countConversions } from '../../spec/helpers/formats.js';
import { hasTrampoline } from '../../spec/program-role.js';
import { EACCES, EINVAL, ENOTSUPP } from '../../uapi/errno.js';
import type { HelperName } from '../../uapi/helpers.js';
import { programTypeNumber } from '../../uapi/program-types.js';
import { attachTargetOf, roleOf } from '../admission/attachment.js';
import { kindName } from '../log/words.js';
import { requirePrecise } from '../precision/demand.js';
import { reject } from '../refusal.js';
import { isNull, isPlain } from '../state/register.js';
import type { Walk } from '../walk.js';
import { VOID_HOOK_NOTE } from './exit-value.js';
import type { HelperCall } from './helper-arguments.js';
import { CALLBACK_RULES } from './helper-callbacks.js';
import { checkTailCall } from './tail-call.js';

export type HelperRules = Partial<Record<HelperName, (walk: Walk, call: HelperCall) => void>>;

export const SPECIAL_RULES: HelperRules = {
  ...CALLBACK_RULES,
  tail_call: checkTailCall,

  get_local_storage(walk) {
    if (!isNull(walk.peek(2))) reject('helper-flags', EINVAL, "get_local_storage() doesn't support non-zero flags", 2);
    if (walk.program.can.preciseNullArguments) requirePrecise(walk, 2);
  },

  snprintf(walk, { text }) {
    const bytes = walk.peek(5).value.known;
    if (bytes % 8 !== 0) reject('format-arguments', EINVAL, '', 5);
    const conversions = countConversions(present(text, 'the format'));
    if (conversions === undefined || conversions > bytes / 8)
      reject('format-string', EINVAL, 'Invalid format string', 3);
  },

  dynptr_from_mem(walk) {
    const memory = walk.peek(1);
    const name = kindName(memory);
    if (isPlain(memory, 'map_value')) return;
    reject('argument-type', EACCES, `Unsupported reg type ${name} for bpf_dynptr_from_mem data`, 1);
  },

  set_retval({ program }) {
    if (program.type === 'lsm' && attachTargetOf(program)?.returnsVoid) reject('void-hook', EINVAL, VOID_HOOK_NOTE);
  },
};

export function requireTracedFunction({ program }: Walk, { label }: HelperCall): void {
  const { type } = program;
  if (type === 'kprobe' || (type === 'tracing' && hasTrampoline(roleOf(program)))) return;
  const reason =
    type === 'tracing'
      ? 'supported only for fentry/fexit/fmod_ret programs'
      : `not supported for program type ${programTypeNumber(type)}`;
  reject('helper-unavailable', ENOTSUPP, `func ${label} ${reason}`);
}
