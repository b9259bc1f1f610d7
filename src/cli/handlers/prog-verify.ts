// `prog verify`.
import { DrybpfError } from '../../base/errors.js';
import { compareWithBaseline, isNewFailure, readBaseline } from '../../commands/verify/baseline.js';
import type { VerifyOptions } from '../../commands/verify/file.js';
import { type FileResult, type Sharing, verifyFiles } from '../../commands/verify/files.js';
import { orderBy } from '../../commands/verify/sort.js';
import { versionsIn } from '../../loader/profile.js';
import { parseSetting } from '../../loader/variables.js';
import { note } from '../../output/output.js';
import { Progress } from '../../output/progress.js';
import type { Call } from '../call.js';
import { FAILURE, wrongCall } from '../failure.js';

const MAX_LOG_LEVEL = 2;

/** The last colon splits it, as a path on Windows has one of its own. */
function parseTarget(text: string): VerifyOptions['target'] {
  const [, file, program] = /^(.+):([^:/\\]+)$/.exec(text) ?? [];
  if (file === undefined) throw wrongCall(`expected target FILE:PROGRAM, got '${text}'`);
  return { file, program };
}

function optionsOf({ args, options }: Call): VerifyOptions {
  const logLevel = args.number('log_level') ?? (options.debug ? MAX_LOG_LEVEL : 0);
  if (logLevel > MAX_LOG_LEVEL) throw wrongCall(`log_level is 0, 1 or 2, not ${logLevel}`);
  const target = args.word('target');
  return {
    ...options,
    program: args.word('program'),
    type: args.word('type'),
    settings: args.each('set').map(parseSetting),
    target: target === undefined ? undefined : parseTarget(target),
    logLevel,
    hotspots: args.has('hotspots'),
  };
}

function progressOn({ err, isTerminal }: Call, total: number): Sharing['onProgress'] {
  if (total === 1 || !isTerminal(2)) return undefined;
  const progress = new Progress(err);
  return (done) => (done === total ? progress.clear() : progress.show(`Verified ${done} of ${total} files`));
}

/** A file that cannot be read does not hide the others' results, unless there are none. */
function reportFiles(call: Call, results: readonly FileResult[], program: string | undefined): void {
  const failures = results.flatMap(({ failure }) => failure ?? []);
  const hasRows = results.some(({ rows }) => rows.length > 0);
  const fatal = hasRows ? undefined : failures.pop();
  for (const { message } of failures) note(call, `Error: ${message}`);
  if (fatal) throw new DrybpfError(fatal.code, fatal.message);
  if (!hasRows && program !== undefined) {
    throw new DrybpfError(
      'not_found',
      `there is no program '${program}' in ${results.length === 1 ? results[0].file : 'these files'}`,
    );
  }
  for (const { file, notes } of results) for (const text of notes) note(call, `Note: ${file}: ${text}`);
}

export async function verify(call: Call): Promise<number> {
  const { args, json, script } = call;
  const files = args.each('FILE');
  const threads = script !== undefined && files.length > 1 ? await import('./verify-threads.js') : undefined;
  if (threads?.isWorker) return threads.serve();
  const options = optionsOf(call);
  const [sortKeys, baselinePath] = [args.word('sort'), args.word('baseline')];
  const order = sortKeys === undefined ? undefined : orderBy(sortKeys);
  const baseline = baselinePath === undefined ? undefined : readBaseline(baselinePath);

  const results = await verifyFiles(files, options, {
    startWorkers: script === undefined ? undefined : threads?.startWorkers.bind(undefined, script),
    onProgress: progressOn(call, files.length),
  });
  reportFiles(call, results, options.program);
  const found = results.flatMap(({ rows }) => rows);
  const { rows, gone } = baseline ? compareWithBaseline(found, baseline) : { rows: found, gone: undefined };
  if (order) rows.sort(order);

  if (json) json.value(rows);
  else {
    const { printVerifyReport } = await import('../../output/verify.js');
    const { describeKernelTypes } = await import('../../commands/verify/kernel-types.js');
    const kernels = versionsIn(options.kernel);
    const kernelTypes = describeKernelTypes(options, kernels);
    printVerifyReport(call, { rows, kernels, kernelTypes, gone: options.program === undefined ? gone : gone && [] });
  }
  if (results.some(({ failure }) => failure)) return FAILURE;
  return rows.some(isNewFailure) ? 1 : 0;
}
