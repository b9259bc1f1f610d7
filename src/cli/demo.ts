// `demo`: a tour of the example firewall, in a state of its own. This file is as deep as the build's chunks, so
// the examples lie at the same relative place from both.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { withIo } from '../base/files.js';
import { palette } from '../output/colour.js';
import type { Call } from './call.js';
import { dispatch } from './dispatch.js';
import { wordsOf } from './syntax/batch-file.js';

const EXAMPLE = fileURLToPath(new URL('../../examples/firewall', import.meta.url));

const RUN = 'prog run name filter data_in tcp-syn.bin';

const STEPS: readonly { readonly say: string; readonly line: string; readonly status?: number }[] = [
  { say: 'Linux would reject this program. Why?', line: 'prog verify unchecked.o', status: 1 },
  { say: 'The firewall checks its bounds.', line: 'prog verify firewall.o' },
  { say: 'Load it into the simulated kernel.', line: 'prog load firewall.o /sys/fs/bpf/filter' },
  { say: 'A packet from 192.0.2.7 passes: 2 is XDP_PASS.', line: RUN },
  {
    say: 'Block its network.',
    line: `map update name blocked key json '{"bits":24,"address":"192.0.2.0"}' value json 1`,
  },
  { say: 'Now it is dropped: 1 is XDP_DROP.', line: RUN },
  { say: 'The program counted it.', line: 'map dump name firewall.bss' },
];

async function tour(call: Call, folder: string): Promise<number> {
  const { out, json, program } = call;
  const { dim, bold } = palette(call.colour.out);
  const options = { ...call.options, home: join(folder, 'state'), kernelBtf: 'none', kconfig: undefined };
  json?.beginArray();
  for (const { say, line, status: expected = 0 } of STEPS) {
    const words = wordsOf(line, 'the demo');
    if (json) json.beginObject().field('command', words).name('output');
    else out.line(`${dim(`# ${say}`)}\n${bold(`$ ${program} ${line}`)}`);
    const status = await dispatch({ ...call, options }, words);
    if (json) json.end();
    else out.line();
    if (status !== expected) return status || 1;
  }
  if (!json) out.line(`The sources are in ${EXAMPLE}. '${program} help' lists every command.`);
  return 0;
}

function discard(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // Windows removes no open file, and the database stays open until the process ends.
  }
}

export async function demo(call: Call): Promise<number> {
  const folder = withIo('cannot make a temporary folder', () => mkdtempSync(join(tmpdir(), 'drybpf-demo-')));
  const start = process.cwd();
  try {
    withIo(`cannot read the example in ${EXAMPLE}`, () => process.chdir(EXAMPLE));
    return await tour(call, folder);
  } finally {
    process.chdir(start);
    discard(folder);
  }
}
