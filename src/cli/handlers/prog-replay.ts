// `prog run ... pcap_in FILE`.
import { fstatSync } from 'node:fs';
import { withContext } from '../../base/errors.js';
import { inputName, readingFile, readSome, replacingFile, withIo } from '../../base/files.js';
import { descriptorSink } from '../../base/sink.js';
import { packetsOf } from '../../capture/read.js';
import { ByteStream } from '../../capture/stream.js';
import { CaptureWriter } from '../../capture/write.js';
import { replay, type ReplayRequest, type ReplayResult } from '../../commands/replay/replay.js';
import { Progress } from '../../output/progress.js';
import { printReplay, progressText, replayJson } from '../../output/replay.js';
import type { Call } from '../call.js';
import { wrongCall } from '../failure.js';
import type { Player } from './prog-run.js';

const PACKETS_BETWEEN_GLANCES = 1024;

function checkKeywords({ args, json }: Call, input: string): void {
  const misplaced = args.oneOf('data_in', 'data_out', 'data_size_out', 'ctx_out', 'ctx_size_out', 'repeat');
  if (misplaced) throw wrongCall(`'${misplaced}' is for one packet, and does not go with pcap_in`);
  if (input === '-' && args.word('ctx_in') === '-') {
    throw wrongCall('cannot use standard input for both pcap_in and ctx_in');
  }
  if (args.word('pcap_out') === '-' && (json || args.has('trace'))) {
    throw wrongCall("'pcap_out -' needs standard output to itself, with no JSON and no trace");
  }
}

function withWriter(call: Call, work: (writer: CaptureWriter | undefined) => ReplayResult): ReplayResult {
  const path = call.args.word('pcap_out');
  if (path === undefined) return work(undefined);
  if (path !== '-') {
    return replacingFile(path, (descriptor) => work(new CaptureWriter(descriptorSink(descriptor, path))));
  }
  if (call.isTerminal(1)) throw wrongCall("'pcap_out -' would write binary data to a terminal");
  return work(new CaptureWriter(call.out));
}

export function capturePlayer(call: Call, path: string): Player {
  checkKeywords(call, path);
  const name = inputName(path);
  // A trace or a prompt would be garbled by it.
  const showsProgress = call.isTerminal(2) && !call.args.has('trace') && call.args.name === 'run';

  return (kernel, program, { context, environment }, watchers) => {
    const progress = showsProgress ? new Progress(call.err) : undefined;
    const play = (descriptor: number): ReplayResult => {
      const { size } = fstatSync(descriptor);
      const stream = new ByteStream((buffer, offset) =>
        withIo('cannot read it', () => readSome(descriptor, buffer, offset)),
      );
      const announce: ReplayRequest['announce'] = (number) => {
        for (const watcher of watchers) watcher.packet?.(number);
        if (number % PACKETS_BETWEEN_GLANCES === 0)
          progress?.show(progressText(number, size ? stream.position / size : undefined));
      };
      return withWriter(call, (writer) =>
        withContext(`failed to replay ${name}`, () =>
          replay(kernel, program, { packets: packetsOf(stream), context, environment, writer, announce }),
        ),
      );
    };
    try {
      const result = readingFile(path, play);
      return { json: () => replayJson(result), print: (out) => printReplay(out, result) };
    } finally {
      progress?.clear();
    }
  };
}
