// `perf show` and `perf attach`.
import { findProgram } from '../../commands/handles.js';
import { attachToEvent } from '../../commands/link.js';
import { withKernel } from '../../commands/session.js';
import { perfRow } from '../../output/link.js';
import type { Call } from '../call.js';
import { handleOf } from './handle.js';

export async function show({ options, out, json }: Call): Promise<void> {
  const links = await withKernel(options, 'read', ({ hooks }) => hooks.links());
  const rows = links.flatMap((link) => perfRow(link) ?? []);
  if (json) json.value(rows.map((row) => row.json));
  else for (const { text } of rows) out.line(text);
}

export async function attach({ args, options }: Call): Promise<void> {
  await withKernel(options, 'write', (kernel) => {
    const program = findProgram(kernel, handleOf(args.need('PROG')));
    attachToEvent(kernel, program, args.need('NAME').text, args.need('FILE').text);
  });
}
