// What a command's handler is given.
import type { Output } from '../output/output.js';
import type { Options } from './options.js';
import type { Args } from './syntax/args.js';

/** What the commands of one process share. */
export interface Invocation extends Output {
  readonly options: Options;
  /** `drybpf`, or `bpftool` when it is linked under that name. */
  readonly program: string;
  /** The file that started this process, which worker threads can run too; undefined within another program. */
  readonly script?: string | undefined;
  readonly isTerminal: (descriptor: number) => boolean;
}

export interface Call extends Invocation {
  readonly args: Args;
}
