// The command's entry point.
import { createRequire } from 'node:module';
import { descriptorSink } from '../base/sink.js';
import { run } from './run.js';

/** Loading `node:tty` is slow, and few commands ask. */
const loadTty: (name: 'node:tty') => typeof import('node:tty') = createRequire(process.execPath);

void run(process.argv.slice(2), {
  program: /(^|[/\\])bpftool(\.\w+)?$/.test(process.argv[1]) ? 'bpftool' : 'drybpf',
  script: process.argv[1],
  environment: process.env,
  out: descriptorSink(1, 'standard output'),
  err: descriptorSink(2, 'standard error'),
  isTerminal: (descriptor) => loadTty('node:tty').isatty(descriptor),
}).then((status) => process.exit(status));
