// `net show`, `net attach` and `net detach`.
import { alternatives } from '../../base/text.js';
import { findProgram } from '../../commands/handles.js';
import { attachToDevice, detachFromDevice, netAttachments, type NetAttachType } from '../../commands/net.js';
import { withKernel } from '../../commands/session.js';
import { netJson, printNet } from '../../output/net.js';
import type { Call } from '../call.js';
import { exitingWith, Failure, INVALID, negatedErrno, wrongCall } from '../failure.js';
import { NET_ATTACH_TYPES } from '../grammar/net.js';
import type { Args } from '../syntax/args.js';
import { isPrefix } from '../syntax/matcher.js';
import { handleOf } from './handle.js';

function typeOf(args: Args): NetAttachType {
  const word = args.need('ATTACH_TYPE').text;
  const type = NET_ATTACH_TYPES.find((name) => isPrefix(word, name));
  if (type) return type;
  const message = `invalid net attach/detach type: ${word}; expected ${alternatives(NET_ATTACH_TYPES)}`;
  throw new Failure(wrongCall(message), INVALID);
}

export async function show({ args, options, out, json }: Call): Promise<void> {
  const attachments = await withKernel(options, 'read', (kernel) => netAttachments(kernel, args.word('dev')));
  if (json) json.value(netJson(attachments));
  else printNet(out, attachments);
}

export async function attach({ args, options }: Call): Promise<void> {
  const where = { type: typeOf(args), device: args.need('dev').text, overwrite: args.has('overwrite') };
  await withKernel(options, 'write', (kernel) => {
    const programId = exitingWith(INVALID, () => findProgram(kernel, handleOf(args.need('PROG'))).id);
    exitingWith(negatedErrno, () => attachToDevice(kernel, { ...where, programId }));
  });
}

export async function detach({ args, options }: Call): Promise<void> {
  const type = typeOf(args);
  await withKernel(options, 'write', (kernel) =>
    exitingWith(negatedErrno, () => detachFromDevice(kernel, type, args.need('dev').text)),
  );
}
