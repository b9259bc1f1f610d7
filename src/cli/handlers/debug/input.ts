// The lines typed at the debugger's prompt, or piped to it.
import { DrybpfError } from '../../../base/errors.js';
import { readSome, withIo } from '../../../base/files.js';
import { encodingOf } from '../../../base/text.js';

const MAX_LINE_LENGTH = 4096;

/** Reads no further than it must, so that a script can wait for each answer before it sends the next command. */
export function* linesOf(): Generator<string, undefined> {
  const buffer = new Uint8Array(MAX_LINE_LENGTH);
  let decoder: TextDecoder | undefined;
  let unfinished = '';
  for (let count; (count = withIo('cannot read standard input', () => readSome(0, buffer))) > 0;) {
    const bytes = buffer.subarray(0, count);
    decoder ??= new TextDecoder(encodingOf(bytes));
    const lines = (unfinished + decoder.decode(bytes, { stream: true })).split(/\r\n?|\n/);
    if (lines.some((line) => line.length > MAX_LINE_LENGTH)) {
      throw new DrybpfError('limit', `a command may have ${MAX_LINE_LENGTH} characters at most`);
    }
    unfinished = lines.pop() ?? '';
    yield* lines;
  }
  if (unfinished) yield unfinished;
}
