// `prog run`.
import { present, withContext } from '../../base/errors.js';
import { readBytes, writeAtomically } from '../../base/files.js';
import { checkRawPacket } from '../../capture/raw-packet.js';
import { eventOfSection } from '../../commands/events.js';
import { findProgram } from '../../commands/handles.js';
import { loadForRun, runLoaded, type RunRequest } from '../../commands/prog-run.js';
import { withKernel } from '../../commands/session.js';
import { Kernel } from '../../kernel/kernel.js';
import { openObjectFile, programNamed, remarksOn } from '../../loader/object-file.js';
import { openProfile } from '../../loader/profile.js';
import { roleNamed } from '../../loader/role.js';
import { parseSetting } from '../../loader/variables.js';
import { note } from '../../output/output.js';
import { printRun, runJson } from '../../output/prog-run.js';
import type { Executable } from '../../vm/host.js';
import type { TraceEvent } from '../../vm/runs/current.js';
import type { Call } from '../call.js';
import { exitingWith, negatedErrno, wrongCall } from '../failure.js';
import type { Args } from '../syntax/args.js';
import { handleOf } from './handle.js';
import { probesOf, watchersAskedFor, type Report, type Watcher, type WatcherMaker } from './watch/watcher.js';
import { environmentOf } from './world.js';

const STANDARD_STREAM = '-';
/** More than any packet or context that a run takes, so that a wrong file is refused unread. */
const MAX_INPUT_BYTES = 1 << 20;

export function readInput(path: string | undefined): Uint8Array | undefined {
  return path === undefined
    ? undefined
    : readBytes(path, { failure: `failed to open ${path}`, limit: MAX_INPUT_BYTES });
}

export function readPacket(path: string | undefined): Uint8Array | undefined {
  const bytes = readInput(path);
  if (bytes) withContext(`data_in ${path}`, () => checkRawPacket(bytes));
  return bytes;
}

function requestOf(args: Args): RunRequest {
  const [data, context] = [args.word('data_in'), args.word('ctx_in')];
  if (data === STANDARD_STREAM && context === STANDARD_STREAM) {
    throw wrongCall('cannot use standard input for both data_in and ctx_in');
  }
  return {
    data: readPacket(data),
    context: readInput(context),
    repeat: args.number('repeat'),
    dataLimit: args.number('data_size_out'),
    contextLimit: args.number('ctx_size_out'),
  };
}

/** Gives `work` the program that the command names: a loaded one, or one of an object's in a fresh kernel. */
async function withProgram<Result>(
  call: Call,
  work: (kernel: Kernel, id: number, event?: TraceEvent) => Result,
): Promise<Result> {
  const { args, options } = call;
  const file = args.word('object');
  if (file === undefined) {
    const misplaced = args.oneOf('program', 'type', 'set');
    if (misplaced) throw wrongCall(`'${misplaced}' goes with 'object FILE', not with a loaded program`);
    return withKernel(options, 'write', (kernel) => work(kernel, findProgram(kernel, handleOf(args.need('PROG'))).id));
  }
  const type = args.word('type');
  const wanted = {
    name: args.word('program'),
    role: type === undefined ? undefined : roleNamed(type),
    settings: args.each('set').map(parseSetting),
    unprivileged: options.unprivileged,
  };
  const object = openObjectFile(file);
  for (const remark of remarksOn(object)) note(call, `Note: ${file}: ${remark}`);
  const kernel = new Kernel(await openProfile(options));
  const id = withContext(file, () => loadForRun(kernel, object, wanted));
  try {
    return work(kernel, id, eventOfSection(programNamed(object, wanted.name).section));
  } finally {
    // Nobody could read this kernel's trace pipe afterwards.
    for (const line of kernel.traceLog.drain()) note(call, line);
  }
}

/** Does the runs and writes their output files, so that a file which cannot be written undoes their changes. */
export type Player = (kernel: Kernel, program: Executable, request: RunRequest, watchers: readonly Watcher[]) => Report;

const singlePlayer =
  ({ args }: Call): Player =>
  (kernel, { id }, request) => {
    const result = exitingWith(negatedErrno, () => runLoaded(kernel, id, request));
    const shown = new Map<string, Uint8Array>();
    for (const [keyword, bytes] of Object.entries({ data_out: result.data, ctx_out: result.context })) {
      const path = args.word(keyword);
      if (path === undefined || !bytes) continue;
      if (path === STANDARD_STREAM) shown.set(keyword, bytes);
      else writeAtomically(path, bytes, `failed to open ${path}`);
    }
    return { json: () => runJson(result, shown), print: (out) => printRun(out, result, request.repeat ?? 1, shown) };
  };

async function playerOf(call: Call): Promise<Player> {
  const capture = call.args.word('pcap_in');
  if (capture !== undefined) return (await import('./prog-replay.js')).capturePlayer(call, capture);
  if (call.args.has('pcap_out')) throw wrongCall('pcap_out needs pcap_in');
  return singlePlayer(call);
}

export async function runWatched(call: Call, others: readonly WatcherMaker[]): Promise<void> {
  const { args, json } = call;
  const play = await playerOf(call);
  const request = { environment: await environmentOf(call), ...requestOf(args) };
  const makers = [...(await watchersAskedFor(call)), ...others];
  json?.beginObject();
  const reporters = await withProgram(call, (kernel, id, event) => {
    const program = present(kernel.executable(id), 'the program to run');
    const watchers = makers.map((make) => make(kernel, program));
    const environment = { ...request.environment, probes: probesOf(watchers) };
    try {
      const report = play(kernel, program, { ...request, environment, event }, watchers);
      for (const watcher of watchers) watcher.ended?.();
      return [() => report, ...watchers.flatMap((watcher) => watcher.report ?? [])];
    } finally {
      for (const watcher of watchers) watcher.close?.();
    }
  });
  for (const report of reporters.map((reporter) => reporter())) {
    if (json) json.fields(report.json());
    else report.print(args.word('pcap_out') === STANDARD_STREAM ? call.err : call.out);
  }
  json?.end();
}

export const run = (call: Call): Promise<void> => runWatched(call, []);
