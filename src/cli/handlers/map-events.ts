// `map event_pipe`.
import { findMap, type Handle } from '../../commands/handles.js';
import { hasEvents, takeEvents } from '../../commands/map-events.js';
import { withKernel } from '../../commands/session.js';
import { printEvents } from '../../output/map-events.js';
import type { Call } from '../call.js';
import { wrongCall } from '../failure.js';
import { follow } from '../follow.js';
import { handleOf } from './handle.js';

export async function eventPipe(call: Call): Promise<void> {
  const { args, options, json } = call;
  const [cpu, index] = [args.number('cpu'), args.number('index')];
  if ((cpu === undefined) !== (index === undefined)) {
    throw wrongCall('cpu and index must be specified together');
  }
  // From here on by id, so that another map of the same name does not get in the way.
  const handle = await withKernel(options, 'read', (kernel): Handle => {
    const map = findMap(kernel, handleOf(args.need('MAP')));
    hasEvents(map, index);
    return { by: 'id', id: map.id };
  });
  json?.beginArray();
  await follow(args.has('once'), async () => {
    // Looking as a reader keeps an idle pipe from holding up writers.
    while (await withKernel(options, 'read', (kernel) => hasEvents(findMap(kernel, handle), index))) {
      printEvents(
        call,
        await withKernel(options, 'write', (kernel) => takeEvents(findMap(kernel, handle), index)),
        cpu,
      );
      call.out.flush();
    }
  });
  json?.end();
}
