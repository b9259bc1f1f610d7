// Runs commands on damaged input, and holds each outcome to what is promised of any input.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MemorySink } from '../../src/base/sink.js';
import { run } from '../../src/cli/run.js';

export const FAULT = /a fault in drybpf itself|did what was proved impossible/;
// eslint-disable-next-line no-control-regex -- they are what is looked for
const CONTROL_CODE = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/;

function brokenPromise(words: string[], status: number, stdout: string, stderr: string) {
  if (FAULT.test(stdout + stderr)) return 'a fault';
  if (CONTROL_CODE.test(stdout + stderr)) return 'a control code';
  if (status !== 0 && stdout + stderr === '') return 'a failure in silence';
  try {
    if (words.includes('-j')) JSON.parse(stdout);
  } catch {
    return 'output that is no JSON';
  }
}

export class Trial {
  /** How the commands ended; a fuzzer whose input is always, or never, refused tests little. */
  readonly outcomes = { worked: 0, refused: 0 };

  constructor(readonly folder: string) {}

  path(name: string) {
    return join(this.folder, name);
  }

  write(name: string, contents: Uint8Array | string) {
    writeFileSync(this.path(name), contents);
    return this.path(name);
  }

  /** The line is split at spaces; what is interpolated stays one word. */
  async run(line: TemplateStringsArray, ...values: unknown[]) {
    const words = line.flatMap((part, at) => [...part.split(' '), String(values[at] ?? '')]).filter(Boolean);
    const [out, err] = [new MemorySink(), new MemorySink()];
    const environment = { DRYBPF_HOME: this.path('state'), DRYBPF_KERNEL_BTF: 'none' };
    const status = await run(words, { program: 'drybpf', environment, out, err, isTerminal: () => false });
    const [stdout, stderr] = [out.text(), err.text()];
    const broken = brokenPromise(words, status, stdout, stderr);
    if (broken) {
      const lines = (stderr + stdout).split('\n');
      const first = Math.max(
        0,
        lines.findIndex((text) => FAULT.test(text) || CONTROL_CODE.test(text)),
      );
      const shown = lines.slice(first, first + 5).map((text) => JSON.stringify(text.slice(0, 200)));
      throw new Error(`${broken}, from: drybpf ${words.join(' ')}\n${shown.join('\n')}`);
    }
    this.outcomes[status === 0 ? 'worked' : 'refused']++;
    return { status, stdout };
  }
}
