// Splits a batch file into commands and their words.
import { DrybpfError } from '../../base/errors.js';

const MAX_COMMAND_LENGTH = 1 << 20;

/** A line up to its comment. */
const CODE = /^(?:"[^"]*"|'[^']*'|[^#])*/;
/** A quoted word, a quote that never ends, or a bare word. */
const WORD = /"([^"]*)"|'([^']*)'|(["'])|(\S+)/g;

export function wordsOf(command: string, where: string): string[] {
  return [...command.matchAll(WORD)].map(([, doubled, single, stray, bare]) => {
    if (stray) throw new DrybpfError('malformed', `unterminated quoted string in ${where}`);
    return doubled ?? single ?? bare;
  });
}

/** Yields one command at a time, so that those before a faulty line run, as with bpftool. */
export function* batchCommands(text: string): Generator<string[]> {
  const lines = text.replace(/\n$/, '').split('\n');
  let count = 0;
  let command = '';
  for (const [index, line] of lines.entries()) {
    const where = `command ${count} (line ${index + 1})`;
    if (command.length + line.length > MAX_COMMAND_LENGTH) {
      throw new DrybpfError('limit', `${where} is too long: the limit is ${MAX_COMMAND_LENGTH} characters`);
    }
    const code = (CODE.exec(line)?.[0] ?? '').trimEnd();
    if (code.endsWith('\\')) {
      if (index === lines.length - 1) throw new DrybpfError('malformed', `missing continuation line on ${where}`);
      command += code.slice(0, -1);
      continue;
    }
    const words = wordsOf(command + code, where);
    command = '';
    if (words.length === 0) continue;
    yield words;
    count++;
  }
}
