// `prog show`.
import { findPrograms } from '../../commands/handles.js';
import { describeProgram } from '../../commands/prog/show.js';
import { withKernel } from '../../commands/session.js';
import { printProgram, writeProgram } from '../../output/prog.js';
import type { Call } from '../call.js';
import { handleOf } from './handle.js';

export async function show({ args, options, out, json }: Call): Promise<void> {
  const handle = args.get('PROG');
  await withKernel(options, 'read', (kernel) => {
    const programs = handle ? findPrograms(kernel, handleOf(handle)) : kernel.programs.all();
    if (!handle || programs.length > 1) json?.beginArray();
    for (const program of programs) {
      const info = describeProgram(kernel, program);
      if (json) writeProgram(json, info, options.bpffs);
      else printProgram(out, info, options.bpffs);
    }
  });
}
