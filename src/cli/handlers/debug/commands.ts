// The commands of the debugger's prompt.
import { alternatives } from '../../../base/text.js';
import type { MapDump } from '../../../commands/map-dump.js';
import type { Breakpoints } from '../../../commands/stepping/breakpoints.js';
import type { Motion, Resumption, Stop } from '../../../commands/stepping/debugger.js';
import {
  currentDump,
  mapsOf,
  packetOf,
  stackOf,
  variablesIn,
  type Variable,
} from '../../../commands/stepping/inspect.js';
import type { Kernel } from '../../../kernel/kernel.js';
import * as answers from '../../../output/debug.js';
import type { Executable } from '../../../vm/host.js';
import { wrongCall } from '../../failure.js';

export interface Subject {
  readonly kernel: Kernel;
  readonly programs: readonly Executable[];
  readonly breakpoints: Breakpoints;
  /** Absent once the run has ended. */
  readonly stop: Stop | undefined;
}

export type Outcome = answers.Answer | MapDump | Resumption | 'quit';

interface PromptCommand {
  /** Its name, then its other names. */
  readonly names: readonly string[];
  /** Where this is absent, it takes none. */
  readonly argument?: string;
  readonly about: string;
  readonly run: (subject: Subject, argument: string) => Outcome;
}

function stopOf({ stop }: Subject): Stop {
  if (!stop) throw wrongCall('the run has ended; only maps and globals are left to see');
  return stop;
}

function positive(word: string): number {
  if (!/^[1-9]\d{0,9}$/.test(word)) throw wrongCall(`'${word}' is no positive number`);
  return Number(word);
}

const motion = (name: Motion, others: readonly string[], about: string): PromptCommand => ({
  names: [name, ...others],
  argument: '[N]',
  about,
  run: (subject, count) => stopOf(subject) && { motion: name, count: count ? positive(count) : 1 },
});

const view = (names: readonly string[], about: string, answer: (stop: Stop) => answers.Answer): PromptCommand => ({
  names,
  about,
  run: (subject) => answer(stopOf(subject)),
});

const globalsOf = ({ kernel, programs }: Subject): Variable[] =>
  mapsOf(programs).flatMap((map) => variablesIn(kernel, map));

function addBreakpoint(subject: Subject, location: string): Outcome {
  const { frame } = stopOf(subject);
  return answers.breakpointsAnswer([subject.breakpoints.add(location || `*${frame.place.insn}`, frame)]);
}

function deleteBreakpoints({ breakpoints }: Subject, numbers: string): Outcome {
  const wanted = numbers ? numbers.split(/\s+/).map(positive) : breakpoints.all().map(({ number }) => number);
  breakpoints.delete(wanted);
  return { lines: [], json: { deleted: wanted } };
}

function showMaps({ kernel, programs }: Subject, name: string): Outcome {
  const maps = mapsOf(programs);
  if (!name) return answers.mapsAnswer(maps);
  const map = maps.find(({ id, descriptor }) => descriptor.name === name || String(id) === name);
  if (!map) throw wrongCall(`the program uses no map '${name}'; 'maps' lists them`);
  return currentDump(kernel, map);
}

function print(subject: Subject, name: string): Outcome {
  const variables = globalsOf(subject).filter((variable) => variable.name === name);
  if (variables.length > 0) return answers.variablesAnswer(variables);
  const register = /^\$?r(\d|10)$/.exec(name)?.[1];
  if (register) return answers.registersAnswer(stopOf(subject), Number(register));
  if (mapsOf(subject.programs).some(({ descriptor }) => descriptor.name === name)) return showMaps(subject, name);
  throw wrongCall(`'${name}' is no register, global variable or map; BTF does not tell where local variables are`);
}

function help(): Outcome {
  const rows = COMMANDS.map(({ names, argument, about }) => ({
    usage: `${names.join(', ')} ${argument ?? ''}`.trim(),
    about,
  }));
  const width = Math.max(...rows.map((row) => row.usage.length));
  return { lines: rows.map((row) => `${row.usage.padEnd(width)}  ${row.about}`), json: { commands: rows } };
}

const COMMANDS: readonly PromptCommand[] = [
  {
    names: ['break', 'b', 'br'],
    argument: '[LOCATION]',
    about: 'Stop at LINE, FILE:LINE, FUNCTION, *INDEX or PROGRAM*INDEX',
    run: addBreakpoint,
  },
  {
    names: ['delete', 'd'],
    argument: '[NUMBER]...',
    about: 'Remove these breakpoints, or all',
    run: deleteBreakpoints,
  },
  {
    names: ['breakpoints'],
    about: 'List the breakpoints',
    run: ({ breakpoints }) => answers.breakpointsAnswer(breakpoints.all()),
  },
  motion('step', ['s'], 'Run to the next source line, into calls'),
  motion('next', ['n'], 'Run to the next source line, over calls'),
  motion('stepi', ['si'], 'Run one instruction'),
  motion('nexti', ['ni'], 'Run one instruction, over calls'),
  motion('finish', [], 'Run until this function returns'),
  motion('continue', ['c', 'run', 'r'], 'Run to the next breakpoint'),
  view(['backtrace', 'bt', 'where'], 'Show the calls that led here', answers.backtraceAnswer),
  view(['registers'], 'Show r0 to r10', answers.registersAnswer),
  view(['stack'], "Show this function's stack", (stop) => answers.stackAnswer(stackOf(stop))),
  view(['packet'], 'Show the packet as it is now', (stop) => answers.packetAnswer(packetOf(stop))),
  { names: ['maps'], argument: '[NAME]', about: 'List the maps, or dump one', run: showMaps },
  {
    names: ['globals'],
    about: 'Show the global variables',
    run: (subject) => answers.variablesAnswer(globalsOf(subject)),
  },
  { names: ['print', 'p'], argument: 'NAME', about: 'Show a register, a global variable or a map', run: print },
  view(['list', 'l'], 'Show the source lines around this one', answers.sourceAnswer),
  view(['disassemble'], 'Show the instructions around this one', answers.instructionsAnswer),
  {
    names: ['help', 'h'],
    about: "Show this list. A unique prefix will do, and so will gdb's 'info registers'",
    run: help,
  },
  { names: ['quit', 'q'], about: 'Leave; a run that has not ended changes nothing', run: () => 'quit' },
];

/** What gdb's `info` shows, by any prefix. */
const TOPICS = ['registers', 'breakpoints', 'stack', 'packet', 'maps', 'globals'];

function commandNamed(word: string): PromptCommand {
  const exact = COMMANDS.filter(({ names }) => names.includes(word));
  const fitting = exact.length > 0 ? exact : COMMANDS.filter(({ names }) => names[0].startsWith(word));
  if (fitting.length === 1) return fitting[0];
  if (fitting.length === 0) throw wrongCall(`there is no command '${word}'; 'help' lists them`);
  throw wrongCall(`'${word}' could be ${alternatives(fitting.map(({ names }) => names[0]))}`);
}

export function perform(subject: Subject, line: string): Outcome {
  const [word, ...rest] = line.split(/\s+/);
  if ('info'.startsWith(word)) {
    const topic = TOPICS.find((name) => rest[0] && name.startsWith(rest[0]));
    if (!topic) throw wrongCall(`'info' shows ${alternatives(TOPICS)}`);
    return perform(subject, [topic, ...rest.slice(1)].join(' '));
  }
  const { names, argument, run } = commandNamed(word);
  if (argument === undefined && rest.length > 0) throw wrongCall(`'${names[0]}' takes no argument`);
  if (argument === 'NAME' && rest.length === 0) throw wrongCall(`'${names[0]}' needs a name`);
  return run(subject, line.slice(word.length).trim());
}
