// `link`.
import { withContext } from '../../base/errors.js';
import { findLink, pinObject } from '../../commands/handles.js';
import { describeLink } from '../../commands/link.js';
import { withKernel } from '../../commands/session.js';
import { linkJson, printLink } from '../../output/link.js';
import type { Call } from '../call.js';
import { exitingWith, FAILURE, negatedErrno } from '../failure.js';
import { handleOf } from './handle.js';

export async function show({ args, options, out, json }: Call): Promise<void> {
  const handle = args.get('LINK');
  const links = await withKernel(options, 'read', (kernel) => {
    const found = handle ? [exitingWith(negatedErrno, () => findLink(kernel, handleOf(handle)))] : kernel.hooks.links();
    return found.map((link) => describeLink(kernel, link));
  });
  if (!handle) json?.beginArray();
  for (const link of links) {
    if (json) json.value(linkJson(link, options.bpffs));
    else printLink(out, link, options.bpffs);
  }
}

export async function pin({ args, options }: Call): Promise<void> {
  await withKernel(options, 'write', (kernel) => {
    const handle = handleOf(args.need('LINK'));
    const { id } = exitingWith(handle.by === 'id' ? negatedErrno : FAILURE, () => findLink(kernel, handle));
    pinObject(kernel, args.need('FILE').text, { kind: 'link', id }, { makeFolders: false });
  });
}

export async function detach({ args, options }: Call): Promise<void> {
  await withKernel(options, 'write', (kernel) =>
    exitingWith(1, () => {
      const link = findLink(kernel, handleOf(args.need('LINK')));
      withContext('failed link detach', () => kernel.hooks.detachLink(link));
    }),
  );
}
