// A whole command line, from its words to its exit status. Nothing here touches `process`.
import { DrybpfError } from '../base/errors.js';
import { OutputClosed, type Sink } from '../base/sink.js';
import { JsonWriter } from '../output/json.js';
import type { Output } from '../output/output.js';
import { dispatch, reportingErrors } from './dispatch.js';
import { FAILURE, wrongCall } from './failure.js';
import { type Environment, resolveOptions } from './options.js';
import type { SplitLine } from './syntax/split-options.js';

/** The hidden command that the scripts in completions/ call. */
const COMPLETE = '__complete';

export interface Host {
  readonly program: string;
  readonly script?: string;
  readonly environment: Environment;
  readonly out: Sink;
  readonly err: Sink;
  readonly isTerminal: (descriptor: number) => boolean;
}

/** Most lines have no option but `--json`, and need not wait for the parser of options to load. */
async function split(line: readonly string[]): Promise<SplitLine> {
  const words = line.filter((word) => word !== '-j' && word !== '--json');
  if (words.some((word) => word.startsWith('-'))) return (await import('./syntax/split-options.js')).splitOptions(line);
  return { given: new Map(words.length < line.length ? [['json', '']] : []), words };
}

async function runLine(line: readonly string[], host: Host): Promise<number> {
  const { program, script, environment, out, err, isTerminal } = host;
  const { given, words, fault } = await split(line);
  const json = given.has('json') || given.has('pretty') ? new JsonWriter(out, given.has('pretty')) : undefined;
  const wanted = !environment.NO_COLOR && environment.TERM !== 'dumb';
  const colour = {
    get out() {
      return wanted && isTerminal(1);
    },
    get err() {
      return wanted && isTerminal(2);
    },
  };
  const output: Output = { out, err, json, colour };
  const status = await reportingErrors(output, () => {
    if (fault !== undefined) throw wrongCall(`${fault}; '${program} help' lists the options`);
    if (['sign', 'private-key', 'certificate'].some((option) => given.has(option))) {
      throw new DrybpfError('unsupported', 'signing programs (-S, -k, -i) is not supported');
    }
    const invocation = { ...output, program, script, isTerminal, options: resolveOptions(given, environment) };
    return dispatch(invocation, given.has('version') ? ['version'] : words, given.has('help'));
  });
  if (json) out.line();
  out.flush();
  err.flush();
  return status;
}

export async function run(line: readonly string[], host: Host): Promise<number> {
  try {
    if (line[0] !== COMPLETE) return await runLine(line, host);
    await (await import('./complete/complete.js')).complete(line.slice(1).join(' '), host);
    return 0;
  } catch (error) {
    if (error instanceof OutputClosed) return 0;
    if (!(error instanceof DrybpfError)) throw error;
    // Standard output itself failed, as on a full disk.
    host.err.line(`Error: ${error.message}`);
    host.err.flush();
    return FAILURE;
  }
}
