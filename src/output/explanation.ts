// A rejection's explanation in colour, and the tables of `hotspots`.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { Explanation, HotLine, Hotspots } from '../verifier/explain/explanation.js';
import { explanationText, placeText } from '../verifier/explain/render.js';
import type { Palette } from './colour.js';

export const paintedExplanation = (explanation: Explanation, { red, cyan, green }: Palette): string =>
  explanationText(explanation, (label, text) => ({ error: red, note: cyan, help: green })[label].bold(text));

export const shareText = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(1)}%`;

export function printHotspots(out: Sink, { lines, loops }: Hotspots, total: number): void {
  const print = (insns: string, share: string, rounds: string, place: string): void =>
    out.line(`  ${insns.padStart(7)}  ${share.padStart(6)}  ${rounds.padStart(7)}  ${place}`);
  const printSpot = ({ insns, location }: HotLine, rounds = '', prefix = ''): void => {
    const source = location.text ? `  ${printable(location.text.trim().replace(/\s+/g, ' '))}` : '';
    print(`${insns}`, shareText(insns, total), rounds, `${prefix}${placeText({ ...location, column: null })}${source}`);
  };
  if (loops.length > 0) print('Insns', 'Share', 'Rounds', 'Loop');
  for (const loop of loops) printSpot(loop, `${loop.rounds}`, loop.kind === 'callback' ? 'callback at ' : '');
  print('Insns', 'Share', '', 'Line');
  for (const line of lines) printSpot(line);
}
