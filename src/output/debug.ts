// What the debugger answers, as lines of text and as JSON.
import { toHex } from '../base/bytes.js';
import { decodeValue } from '../btf/values/decode.js';
import type { Breakpoint } from '../commands/stepping/breakpoints.js';
import { placesOf, type Place } from '../commands/stepping/code.js';
import type { Stop } from '../commands/stepping/debugger.js';
import type { Frame } from '../commands/stepping/frames.js';
import type { StackSlot, Variable } from '../commands/stepping/inspect.js';
import { typedText, valueOf } from '../commands/stepping/values.js';
import type { LiveMap } from '../maps/live-map.js';
import type { JsonObject } from './json.js';
import { hexRows } from './hex.js';
import { instructionText, lineName, placeJson } from './trace.js';

/** The lines may hold control codes still. */
export interface Answer {
  readonly lines: readonly string[];
  readonly json: JsonObject;
}

/** How many lines or instructions are listed on each side of the current one. */
const CONTEXT = 5;

const whereText = ({ within, source, insn }: Place): string =>
  `${within.name}${source ? ` at ${lineName(source)}` : ''}, instruction ${insn}`;

/** Where a frame is, on the last line that it was on if its instruction belongs to none. */
const placeOf = ({ place, line }: Frame): Place => ({ ...place, source: line });

export function stopAnswer(
  { frame, breakpoint, motion }: Stop,
  isElsewhere: boolean,
  packet: number | undefined,
): Answer {
  const place = placeOf(frame);
  const heading = [breakpoint && `Breakpoint ${breakpoint.number}`, packet && `packet ${packet}`, whereText(place)];
  const lines = [
    (breakpoint !== undefined || isElsewhere) && heading.filter(Boolean).join(', '),
    place.source && `${place.source.line}\t${place.source.text}`,
    (!place.source || motion === 'stepi' || motion === 'nexti') && `=> ${instructionText(place)}`,
  ];
  return {
    lines: lines.filter((line) => typeof line === 'string'),
    json: { stopped: placeJson(place), breakpoint: breakpoint?.number, packet },
  };
}

export const endAnswer = (retval: number | undefined, name: string | undefined): Answer => ({
  lines: [`The run has ended${retval === undefined ? '' : ` with ${name ?? retval}`}.`],
  json: { ended: true },
});

export const breakpointsAnswer = (breakpoints: readonly Breakpoint[]): Answer => ({
  lines:
    breakpoints.length === 0
      ? ['No breakpoints.']
      : breakpoints.map(
          ({ number, place, hits }) =>
            `Breakpoint ${number} in ${whereText(place)}${hits > 0 ? `; hits: ${hits}` : ''}`,
        ),
  json: { breakpoints: breakpoints.map(({ number, place, hits }) => ({ number, hits, ...placeJson(place) })) },
});

export function backtraceAnswer({ frames }: Stop): Answer {
  const places = frames.map(placeOf).reverse();
  return {
    lines: places.map((place, index) => `#${index}  ${whereText(place)}`),
    json: { frames: places.map(placeJson) },
  };
}

export function registersAnswer({ machine, frames, frame }: Stop, only?: number): Answer {
  const shown = frame.registers
    .map((value, number) => ({ name: `r${number}`, ...valueOf(machine, frames, value) }))
    .filter((_, number) => only === undefined || number === only);
  const lines = shown.map(({ name, value, text }) => {
    const meaning = text.startsWith('0x') ? BigInt.asIntN(64, value) : text;
    return `${name.padEnd(4)}0x${value.toString(16).padEnd(18)}${meaning}`;
  });
  return { lines, json: { registers: Object.fromEntries(shown.map(({ name, value }) => [name, value])) } };
}

export const stackAnswer = (slots: readonly StackSlot[]): Answer => ({
  lines:
    slots.length === 0
      ? ['This function uses no stack.']
      : slots.map(({ offset, bytes, text }) => `${`fp${offset}`.padEnd(8)}${toHex(bytes, ' ')}  ${text}`),
  json: { stack: slots.map(({ offset, value }) => ({ offset, value })) },
});

export const packetAnswer = (bytes: Uint8Array): Answer => ({ lines: hexRows(bytes), json: { data: [...bytes] } });

export function mapsAnswer(maps: readonly LiveMap[]): Answer {
  const rows = maps.map(({ id, descriptor: { name, type } }) => ({ id, name, type }));
  const lines = rows.map(({ id, name, type }) => `${id}: ${type}  name ${name}`);
  return { lines: rows.length === 0 ? ['The program uses no maps.'] : lines, json: { maps: rows } };
}

export const variablesAnswer = (variables: readonly Variable[]): Answer => ({
  lines:
    variables.length === 0
      ? ['The program uses no global variables that have types.']
      : variables.map(({ name, btf, typeId, bytes }) => `${name} = ${typedText(btf, typeId, bytes)}`),
  json: {
    globals: Object.fromEntries(
      variables.map(({ name, btf, typeId, bytes }) => [name, decodeValue(btf, typeId, bytes)]),
    ),
  },
});

/** An object has the text of only those lines that have code. */
export function sourceAnswer({ frame: { place, line: here } }: Stop): Answer {
  const near = place.program.request.lines.filter(
    ({ file, line }) => line > 0 && file === here?.file && Math.abs(line - here.line) <= CONTEXT,
  );
  const rows = [...new Map(near.map(({ line, text }) => [line, { line, text }])).values()].sort(
    (a, b) => a.line - b.line,
  );
  const lines = rows.map(({ line, text }) => `${line === here?.line ? '=>' : '  '} ${line}\t${text}`);
  return { lines: here ? lines : ['There are no source lines here.'], json: { lines: rows } };
}

export function instructionsAnswer({ frame: { place: here } }: Stop): Answer {
  const near = [...placesOf(here.program).values()].filter(
    ({ within, insn }) => within === here.within && Math.abs(insn - here.insn) <= CONTEXT,
  );
  return {
    lines: near.map((place) => `${place === here ? '=>' : '  '} ${instructionText(place)}`),
    json: { instructions: near.map(placeJson) },
  };
}
