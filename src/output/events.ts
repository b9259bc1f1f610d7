// The results of `perf fire` and `net send`.
import { printable, printableLines } from '../base/text.js';
import type { ProgramRun } from '../commands/events.js';
import type { Delivery } from '../commands/send.js';
import type { Redirect } from '../vm/packet/packet.js';
import { hexRows } from './hex.js';
import type { Output } from './output.js';
import { printEffects } from './prog-run.js';

const runJson = ({ program, programId, retval, effects = [] }: ProgramRun) => ({
  id: programId,
  name: program,
  retval,
  effects,
});

const targetOf = (redirect: Redirect): string =>
  redirect.to !== 'map'
    ? `${redirect.to} of ifindex ${redirect.ifindex}`
    : `${redirect.broadcast ? 'all' : `key ${redirect.key}`} of map ${redirect.mapId}`;

/** Only an iterator has output of its own. */
export function printFired({ out, json }: Output, runs: readonly ProgramRun[]): void {
  const textOf = ({ sequence }: ProgramRun): string | undefined => sequence && Buffer.from(sequence).toString();
  if (json) {
    return void json.value(runs.map((run) => ({ ...runJson(run), ...(run.sequence && { output: textOf(run) }) })));
  }
  for (const run of runs) {
    out.line(`${run.programId}: ${printable(run.program)}  returned ${run.retval | 0}`);
    printEffects(out, run.effects, '\t');
    if (run.sequence?.length) out.line(printableLines(textOf(run)?.replace(/\n$/, '') ?? ''));
  }
}

export function printDelivery({ out, json }: Output, { steps, verdict, data }: Delivery, showsData: boolean): void {
  const redirect = verdict === 'redirect' ? steps.at(-1)?.redirect : undefined;
  if (json) {
    const programs = steps.map((step) => ({ hook: step.hook, ...runJson(step), action: step.action }));
    json.value({ programs, verdict, ...(redirect && { redirect }), ...(showsData && { data_out: [...data] }) });
    return;
  }
  for (const { hook, programId, program, action, effects } of steps) {
    out.line(`${hook}  ${programId}: ${printable(program)}  ${action}`);
    printEffects(out, effects, '\t');
  }
  if (showsData) for (const row of hexRows(data)) out.line(row);
  out.line(`Verdict: ${verdict}${redirect ? ` to ${targetOf(redirect)}` : ''}`);
}
