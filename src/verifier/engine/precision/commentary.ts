// What the log says of retracing, at level 2.
import { FIRST_SLOT } from '../../shared/frames.js';
import { instructionText, logFrame, logLine } from '../host.js';
import { Frame } from '../state/frame.js';
import { NO_PLACE, Places } from '../state/places.js';
import { listed, offsetOfPlace, placeName } from '../words.js';
import { Wanted } from './wanted.js';

function placesText(places: Places): string {
  let registers = '';
  let slots = '';
  for (let place = places.from(0); place !== NO_PLACE; place = places.from(place + 1)) {
    if (place < FIRST_SLOT) registers = listed(registers, placeName(place));
    else slots = listed(slots, offsetOfPlace(place).toString());
  }
  return `regs=${registers} stack=${slots}`;
}

export function logStretch(wanted: Wanted, first: i32, last: i32, following: i32): void {
  logLine(`mark_precise: frame${wanted.depth}: last_idx ${last} first_idx ${first} subseq_idx ${following} `);
}

export function logStep(wanted: Wanted, pc: i32): void {
  logLine(`mark_precise: frame${wanted.depth}: ${placesText(wanted.here)} before ${instructionText(pc)}`);
}

export function logMarked(frame: Frame, stillWanted: Places): void {
  logFrame(`mark_precise: frame${frame.index}: parent state ${placesText(stillWanted)}: `, frame);
}

export function logGivingUp(frame: Frame): void {
  logLine(`mark_precise: frame${frame.index}: falling back to forcing all scalars precise`);
}

export function logForced(frame: Frame, place: i32): void {
  logLine(`force_precise: frame${frame.index}: forcing ${placeName(place)} to be precise`);
}

/** Without privileges every scalar is precise. */
export function logInherited(frame: Frame, privileged: bool): void {
  let names = '';
  for (let place = frame.read.from(0); place !== NO_PLACE; place = frame.read.from(place + 1)) {
    if (privileged ? frame.precise.has(place) : frame.at(place).isScalar) names = listed(names, placeName(place));
  }
  if (names !== '') logLine(`frame ${frame.index}: propagating ${names}`);
}
