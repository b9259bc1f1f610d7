// One run of a program, from the library's options to its result.
import { present } from '../../base/errors.js';
import { testRun } from '../../kernel/test-run.js';
import type { Redirect as KernelRedirect } from '../../vm/packet/packet.js';
import type { Redirect, RunOptions, RunResult } from './api/programs.js';
import { checkedBytes, checkKeys, integerIn } from './arguments.js';
import type { Simulation } from './simulation.js';

function redirectOf({ maps }: Simulation, redirect: KernelRedirect): Redirect {
  if (redirect.to !== 'map') return redirect;
  const { mapId, ...rest } = redirect;
  return { ...rest, map: present(maps.withId(mapId), 'the map').name };
}

export function runOnce(simulation: Simulation, id: number, options: RunOptions): RunResult {
  checkKeys(options, 'option', ['data', 'ctx', 'repeat']);
  const { data, ctx, repeat = 1 } = options;
  const result = testRun(simulation.kernel, id, {
    data: data === undefined ? undefined : checkedBytes(data, 'data'),
    context: ctx && checkedBytes(ctx, 'ctx'),
    repeat: integerIn(repeat, 1, 0xffff_ffff, 'repeat'),
  });
  return {
    retval: result.retval,
    data: result.data ?? new Uint8Array(),
    ctx: result.context,
    redirect: result.redirect && redirectOf(simulation, result.redirect),
    clones: (result.clones ?? []).map((clone) => ({ ...clone, redirect: redirectOf(simulation, clone.redirect) })),
  };
}
