// The running commentary of the log: each instruction, and what it changed.
import type { Program } from '../program.js';
import type { Frame } from '../state/frame.js';
import type { Walk } from '../walk.js';
import { instructionText } from './instruction-text.js';
import { frameText } from './state-text.js';

const COMMENT_COLUMN = 40;
const TAB = 8;

export function logFrame({ log, privileged }: Program, heading: string, frame: Frame): void {
  if (log.level !== 0) log.line(heading + frameText(frame, privileged));
}

export function logChanges({ log, engine, frame, pc, privileged }: Walk): void {
  if (log.instructionEnd !== 0 && log.instructionEnd === log.length) {
    const column = Math.ceil(Math.max(log.instructionLength + TAB / 2, COMMENT_COLUMN) / TAB) * TAB;
    log.truncate(log.length - 1);
    log.write(';'.padStart(column - log.instructionLength));
  } else {
    log.write(`${pc}:`);
  }
  log.line(frameText(frame, privileged, true));
  engine.clearFresh();
}

export function logInstruction(walk: Walk): void {
  const { log, pc } = walk;
  if (walk.engine.isAnyFresh()) logChanges(walk);
  log.source(pc, '; ');
  const start = log.length;
  log.line(instructionText(walk.program, pc));
  log.instructionLength = log.length - start;
  log.instructionEnd = log.length;
}
