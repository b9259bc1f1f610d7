// Splits a batch file into commands and their words.
import { DrybpfError } from '../../base/errors.js';

/** A quoted word, a comment, a quote that never ends, or a bare word. */
const TOKEN = /"([^"]*)"|'([^']*)'|#.*|(["'])|([^\s#]+)/g;
/** A line's text before a final backslash, which a comment may follow. */
const CONTINUED = /^([^#]*)\\\s*(#.*)?$/;

export function wordsOf(line: string, where: string): string[] {
  return [...line.matchAll(TOKEN)].flatMap(([, doubled, single, stray, bare]) => {
    if (stray) throw new DrybpfError('malformed', `unterminated quoted string in ${where}`);
    return doubled ?? single ?? bare ?? [];
  });
}

/** Yields one command at a time, so that those before a faulty line run, as with bpftool. */
export function* batchCommands(text: string): Generator<string[]> {
  const lines = text.replace(/\n$/, '').split('\n');
  let count = 0;
  let start = '';
  for (const [index, line] of lines.entries()) {
    const where = `command ${count} (line ${index + 1})`;
    const continued = CONTINUED.exec(line);
    if (continued) {
      if (index === lines.length - 1) throw new DrybpfError('malformed', `missing continuation line on ${where}`);
      start += continued[1];
      continue;
    }
    const words = wordsOf(start + line, where);
    start = '';
    if (words.length === 0) continue;
    yield words;
    count++;
  }
}
