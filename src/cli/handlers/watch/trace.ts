// `prog run ... trace`.
import { Tracer } from '../../../commands/stepping/trace.js';
import { stepJson, TracePrinter } from '../../../output/trace.js';
import type { Call } from '../../call.js';
import type { WatcherMaker } from './watcher.js';

export const watchTrace =
  ({ out, json }: Call): WatcherMaker =>
  () => {
    const printer = new TracePrinter(out);
    let packet: number | undefined;
    const tracer = new Tracer((step) => (json ? json.value({ packet, ...stepJson(step) }) : printer.print(step)));
    json?.name('trace').beginArray();
    return {
      probes: tracer.probes,
      packet(number) {
        tracer.flush();
        packet = number;
        if (!json) printer.startPacket(number);
      },
      ended: () => tracer.flush(),
      close() {
        tracer.flush();
        json?.end();
      },
    };
  };
