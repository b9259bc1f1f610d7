// `perf show` and `perf attach`.
import { findProgram } from '../../commands/handles.js';
import { attachToEvent } from '../../commands/link.js';
import { withKernel } from '../../commands/session.js';
import { warningAbout } from '../../kernel/hook-reach.js';
import { perfRow } from '../../output/link.js';
import { note } from '../../output/output.js';
import type { Call } from '../call.js';
import { handleOf } from './handle.js';

export async function show({ options, out, json }: Call): Promise<void> {
  const links = await withKernel(options, 'read', ({ hooks }) => hooks.links());
  const rows = links.flatMap((link) => perfRow(link) ?? []);
  if (json) json.value(rows.map((row) => row.json));
  else for (const { text } of rows) out.line(text);
}

export async function attach(call: Call): Promise<void> {
  const { args, options } = call;
  const warning = await withKernel(options, 'write', (kernel) => {
    const program = findProgram(kernel, handleOf(args.need('PROG')));
    const { hook } = attachToEvent(kernel, program, args.need('NAME').text, args.need('FILE').text);
    return warningAbout(kernel, hook);
  });
  if (warning) note(call, warning);
}
