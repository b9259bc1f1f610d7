// `batch`.
import { DrybpfError } from '../../base/errors.js';
import { readText } from '../../base/files.js';
import type { Call } from '../call.js';
import { dispatch } from '../dispatch.js';
import { batchCommands } from '../syntax/batch-file.js';

const MAX_NESTING = 16;
let nesting = 0;

async function runAll(call: Call, text: string): Promise<number> {
  const { json, out } = call;
  let count = 0;
  json?.beginArray();
  for (const words of batchCommands(text)) {
    json?.beginObject().field('command', words).name('output');
    const status = await dispatch(call, words);
    json?.end();
    out.flush();
    if (status !== 0) return status;
    count++;
  }
  if (!json) out.line(`processed ${count} commands`);
  return 0;
}

export async function batch(call: Call): Promise<number> {
  const path = call.args.need('file').text;
  if (nesting === MAX_NESTING) {
    throw new DrybpfError('limit', `batch files nest more than ${MAX_NESTING} deep at ${path}; does it run itself?`);
  }
  const text = readText(path, { failure: `Can't open file (${path})` });
  nesting++;
  try {
    return await runAll(call, text);
  } finally {
    nesting--;
  }
}
