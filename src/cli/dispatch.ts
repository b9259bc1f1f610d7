// Runs one command and turns its outcome into bpftool's error form and exit status.
import { DrybpfError } from '../base/errors.js';
import { OutputClosed } from '../base/sink.js';
import { note, type Output } from '../output/output.js';
import type { Invocation } from './call.js';
import { FAILURE, Failure } from './failure.js';
import type { Command } from './grammar/types.js';
import { Args } from './syntax/args.js';
import { Matcher, Mismatch } from './syntax/matcher.js';
import { type Place, route, type Route } from './syntax/route.js';

/** Runs `work`, which writes one JSON value or none, and leaves that value complete whatever is thrown. */
export async function reportingErrors(output: Output, work: () => Promise<number | void>): Promise<number> {
  const { json } = output;
  const depth = json?.depth ?? 0;
  let status = FAILURE;
  try {
    status = (await work()) ?? 0;
  } catch (error) {
    if (error instanceof OutputClosed) throw error;
    if (error instanceof Failure) status = error.status;
    const expected = error instanceof DrybpfError;
    const message = expected ? error.message : `a fault in drybpf itself, not in your input: ${String(error)}`;
    if (!json?.fail(message, depth)) note(output, `Error: ${message}`);
    if (!expected && error instanceof Error) note(output, error.stack ?? '');
  }
  json?.complete(depth);
  return status;
}

async function argumentsOf({ entry, terms, path }: Place<Command>, words: readonly string[]): Promise<Args> {
  try {
    return entry.unparsed ? new Args(entry.name, words) : new Matcher(entry, terms, words).match();
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    throw (await import('./syntax/wrong-calls.js')).reworded(error, path, words);
  }
}

async function follow(invocation: Invocation, found: Route): Promise<number | void> {
  if (found.to !== 'command') {
    const { explain } = await import('./help.js');
    return explain(invocation, found);
  }
  const args = await argumentsOf(found.place, found.rest);
  const handler = await found.place.entry.load();
  return handler({ ...invocation, args });
}

export const dispatch = (invocation: Invocation, words: readonly string[], helping = false): Promise<number> =>
  reportingErrors(invocation, () => follow(invocation, route(words, helping)));
