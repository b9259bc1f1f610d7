// `perf fire` and `net send`.
import { writeAtomically } from '../../base/files.js';
import { fireEvent } from '../../commands/events.js';
import { sendPacket } from '../../commands/send.js';
import { withKernel } from '../../commands/session.js';
import { printDelivery, printFired } from '../../output/events.js';
import type { Call } from '../call.js';
import { readInput, readPacket } from './prog-run.js';
import { environmentOf } from './world.js';

export async function fire(call: Call): Promise<void> {
  const { args, options } = call;
  const request = { environment: await environmentOf(call), context: readInput(args.word('ctx_in')) };
  printFired(call, await withKernel(options, 'write', (kernel) => fireEvent(kernel, args.need('NAME').text, request)));
}

export async function send(call: Call): Promise<void> {
  const { args, options } = call;
  const request = { environment: await environmentOf(call), direction: args.oneOf('egress') };
  const packet = readPacket(args.need('data_in').text) ?? new Uint8Array();
  const output = args.word('data_out');
  const delivery = await withKernel(options, 'write', (kernel) => {
    const sent = sendPacket(kernel, args.need('dev').text, packet, request);
    if (output !== undefined && output !== '-') writeAtomically(output, sent.data, `failed to open ${output}`);
    return sent;
  });
  printDelivery(call, delivery, output === '-');
}
