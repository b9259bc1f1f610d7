// A trace, and the words for a place in a program.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { CallMade } from '../commands/stepping/calls.js';
import { sameLine, type Place } from '../commands/stepping/code.js';
import type { Step } from '../commands/stepping/trace.js';
import type { LineRecord } from '../verifier/request.js';
import type { JsonObject } from './json.js';

const EFFECT_COLUMN = 44;

/** `firewall.bpf.c:29`. */
export const lineName = ({ file, line }: LineRecord): string => `${file.replace(/^.*[/\\]/s, '')}:${line}`;

export const instructionText = ({ insn, text }: Place): string => `${String(insn).padStart(4)}: ${text}`;

export const placeJson = ({ program, within, insn, text, source }: Place): JsonObject => ({
  program: program.request.name,
  function: within.name,
  insn,
  disasm: text,
  file: source?.file,
  line: source?.line,
  src: source?.text.trim(),
});

export const stepJson = ({ event, place, depth, changed, call }: Step): JsonObject => ({
  event,
  depth,
  ...placeJson(place),
  call,
  changed: Object.fromEntries([...changed].map(([number, { value }]) => [`r${number}`, value])),
});

function callText({ name, args }: CallMade): string {
  const list = args.map(
    ({ name: parameter, text, contents }) => `${parameter}=${text}${contents ? ` -> ${contents}` : ''}`,
  );
  return `${name}(${list.join(', ')})`;
}

export class TracePrinter {
  private line: LineRecord | undefined;

  constructor(private readonly out: Sink) {}

  startPacket(number: number): void {
    this.out.line(`packet ${number}:`);
  }

  print({ event, place, depth, startsFunction, changed, call }: Step): void {
    const say = (text: string): void => this.out.line('  '.repeat(depth) + printable(text.trimEnd()));
    const { source } = place;
    const effects = [...changed].map(([number, { text }]) => `r${number}=${text}`).join(' ');
    if (event === 'return') return say(`${`      back from ${call?.name}`.padEnd(EFFECT_COLUMN)} ${effects}`);
    if (startsFunction) say(`${place.within.name}:`);
    if (source && (startsFunction || !sameLine(source, this.line))) say(`; ${lineName(source)}: ${source.text.trim()}`);
    this.line = source ?? this.line;
    const text = call ? instructionText({ ...place, text: `(85) call ${callText(call)}` }) : instructionText(place);
    say(`${text.padEnd(EFFECT_COLUMN)} ${effects}`);
  }
}
