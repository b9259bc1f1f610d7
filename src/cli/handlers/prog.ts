// `prog pin`, `attach`, `detach`, `tracelog` and `profile`.
import { DrybpfError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { findMap, findProgram, pinObject } from '../../commands/handles.js';
import { attachProgram, detachProgram } from '../../commands/prog/attach.js';
import { withKernel } from '../../commands/session.js';
import type { Call } from '../call.js';
import { exitingWith, INVALID, wrongCall } from '../failure.js';
import { follow } from '../follow.js';
import { attachTypeOf } from './attach-type.js';
import { handleOf } from './handle.js';

export async function pin({ args, options }: Call): Promise<void> {
  await withKernel(options, 'write', (kernel) => {
    const { id } = findProgram(kernel, handleOf(args.need('PROG')));
    pinObject(kernel, args.need('FILE').text, { kind: 'prog', id }, { makeFolders: false });
  });
}

async function changeAttachment({ args, options }: Call, change: typeof attachProgram): Promise<void> {
  await withKernel(options, 'write', (kernel) => {
    const programId = findProgram(kernel, handleOf(args.need('PROG'))).id;
    const word = args.need('ATTACH_TYPE').text;
    const attachType = exitingWith(INVALID, () => {
      const type = attachTypeOf(word, /^sk_(skb|msg)_|^flow/, 'invalid attach/detach type');
      if (type === 'flow_dissector' || args.has('MAP')) return type;
      throw wrongCall(`'${word}' needs at least 2 arguments, 0 found: expected a socket map`);
    });
    const mapId = attachType === 'flow_dissector' ? undefined : findMap(kernel, handleOf(args.need('MAP'))).id;
    exitingWith(INVALID, () => change(kernel, { programId, attachType, mapId }));
  });
}

export const attach = (call: Call): Promise<void> => changeAttachment(call, attachProgram);

export const detach = (call: Call): Promise<void> => changeAttachment(call, detachProgram);

export async function tracelog({ args, options, out, json }: Call): Promise<void> {
  json?.beginArray();
  await follow(args.has('once'), async () => {
    if (!(await withKernel(options, 'read', ({ traceLog }) => traceLog.length > 0))) return;
    for (const line of await withKernel(options, 'write', ({ traceLog }) => traceLog.drain())) {
      if (json) json.value(`${line}\n`);
      else out.line(printable(line));
    }
    out.flush();
  });
}

export function profile(): never {
  throw new DrybpfError(
    'unsupported',
    "prog profile reads hardware counters; time a program with 'prog run ... repeat N'",
  );
}
