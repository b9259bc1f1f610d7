// Separates options from words.
import { Command, CommanderError } from 'commander';
import { OPTIONS } from '../grammar/options.js';
import type { GivenOptions } from '../options.js';

export interface SplitLine {
  readonly given: GivenOptions;
  readonly words: readonly string[];
  /** What is wrong with the options. The others are still read, so that the error honours `--json`. */
  readonly fault?: string;
}

/** A long option may be cut short. Where a prefix fits several, bpftool's own come first, so `--pr` keeps its meaning. */
function spellOut(word: string): string {
  const [, prefix, value] = /^--([^=]+)(.*)$/s.exec(word) ?? [];
  const fitting = prefix ? OPTIONS.find(({ long }) => long.startsWith(prefix)) : undefined;
  return fitting ? `--${fitting.long}${value}` : word;
}

export function splitOptions(line: readonly string[]): SplitLine {
  const given = new Map<string, string>();
  const parser = new Command().exitOverride().configureOutput({ writeErr: () => undefined });
  for (const { long, short, value } of OPTIONS) {
    parser.option(`${short ? `-${short}, ` : ''}--${long}${value ? ` <${value}>` : ''}`);
    parser.on(`option:${long}`, (text?: string) => given.set(long, text ?? ''));
  }
  const end = line.includes('--') ? line.indexOf('--') : line.length;
  try {
    const { operands, unknown } = parser.parseOptions(line.slice(0, end).map(spellOut));
    const fault = unknown.length > 0 ? `unrecognized option '${unknown[0]}'` : undefined;
    return { given, words: [...operands, ...line.slice(end + 1)], fault };
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return { given, words: [], fault: error.message.replace(/^error: /, '') };
  }
}
