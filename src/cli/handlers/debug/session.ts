// `prog debug`: a run that waits at a prompt whenever it stops.
import { DrybpfError } from '../../../base/errors.js';
import { printable } from '../../../base/text.js';
import { reachablePrograms } from '../../../commands/reachable.js';
import { Debugger, type Resumption, type Stop } from '../../../commands/stepping/debugger.js';
import type { Frame } from '../../../commands/stepping/frames.js';
import { endAnswer, stopAnswer, type Answer } from '../../../output/debug.js';
import { printDumps } from '../../../output/map-dump.js';
import { note } from '../../../output/output.js';
import { returnName } from '../../../uapi/return-values.js';
import type { Call } from '../../call.js';
import { FAILURE, wrongCall } from '../../failure.js';
import { runWatched } from '../prog-run.js';
import type { WatcherMaker } from '../watch/watcher.js';
import { perform, type Subject } from './commands.js';
import { linesOf } from './input.js';

const PROMPT = '(drybpf) ';

/** Unwinds a run that its user has left, so that it changes nothing. */
class Abandoned extends Error {}

class Session {
  /** Whether a command of a script has failed. */
  failed = false;
  private readonly lines = linesOf();
  private readonly interactive: boolean;
  /** What an empty line repeats at a terminal. */
  private lastMotion = '';
  private lastFrame: Frame | undefined;
  private packet: number | undefined;

  constructor(private readonly call: Call) {
    this.interactive = call.isTerminal(0);
  }

  readonly watcher: WatcherMaker = (kernel, program) => {
    const programs = reachablePrograms(kernel, program);
    const converse = (stop?: Stop): Resumption | undefined =>
      this.converse({ kernel, programs, breakpoints: engine.breakpoints, stop });
    const engine: Debugger = new Debugger(programs, (stop) => {
      this.answer(stopAnswer(stop, stop.frame !== this.lastFrame, this.packet));
      this.lastFrame = stop.frame;
      const resumption = converse(stop);
      if (!resumption) throw new Abandoned();
      return resumption;
    });
    this.call.json?.name('session').beginArray();
    return {
      probes: engine.probes,
      packet: (number) => (this.packet = number),
      ended: () => {
        const retval = this.packet === undefined ? engine.lastResult : undefined;
        this.answer(endAnswer(retval, returnName(program.request.type, retval ?? NaN)));
        converse();
      },
      close: () => this.call.json?.end(),
    };
  };

  private answer({ lines, json }: Answer, command?: string): void {
    if (this.call.json) this.call.json.value({ command, ...json });
    else for (const line of lines) this.call.out.line(printable(line));
  }

  private nextCommand(): string | undefined {
    const { out, err } = this.call;
    for (;;) {
      out.flush();
      if (this.interactive) err.write(PROMPT);
      err.flush();
      const line = this.lines.next().value?.trim();
      if (line === undefined) return this.interactive ? void err.line() : undefined;
      const command = line === '' && this.interactive ? this.lastMotion : line;
      if (command !== '' && !command.startsWith('#')) return command;
    }
  }

  /** Answers commands until one lets the run go on. Nothing, if the user leaves. */
  private converse(subject: Subject): Resumption | undefined {
    const { json } = this.call;
    const depth = json?.depth ?? 0;
    for (let command; (command = this.nextCommand()) !== undefined;) {
      this.lastMotion = '';
      try {
        const outcome = perform(subject, command);
        if (outcome === 'quit') return undefined;
        if ('motion' in outcome) {
          this.lastMotion = command;
          return outcome;
        }
        if ('lines' in outcome) this.answer(outcome, command);
        else {
          json?.beginObject().field('command', command).name('elements');
          printDumps(this.call, [outcome]);
        }
      } catch (error) {
        if (!(error instanceof DrybpfError)) throw error;
        this.failed ||= !this.interactive;
        if (!json) note(this.call, `Error: ${error.message}`);
        else if (json.depth === depth) json.value({ command, error: error.message });
        else json.fail(error.message, depth);
      }
      json?.complete(depth);
    }
    return undefined;
  }
}

export async function debug(call: Call): Promise<number> {
  const { args, json } = call;
  const taken = ['data_in', 'ctx_in', 'pcap_in', 'pcap_out', 'world', 'object'].find(
    (keyword) => args.word(keyword) === '-',
  );
  if (taken) throw wrongCall(`${taken} needs a file here: the debugger has the standard streams`);
  if (json && args.has('trace')) throw wrongCall("in JSON, 'trace' goes with 'prog run' only");
  const session = new Session(call);
  try {
    await runWatched(call, [session.watcher]);
  } catch (error) {
    if (!(error instanceof Abandoned)) throw error;
  }
  return session.failed ? FAILURE : 0;
}
