// Follows every path through one function that is entered from outside, depth first.
import { EXIT, LD_IMM64 } from '../../isa/opcodes.js';
import { E2BIG } from '../../uapi/errno-numbers.js';
import { NO_REGISTER } from '../shared/uses.js';
import { END, JOIN_POINT, MAX_PROCESSED, PRUNE_POINT, REACHED } from '../shared/marks.js';
import { isCollectionDue } from './heap.js';
import { logFrame, logInstruction, logLine, reject, truncateLog } from './host.js';
import { prune } from './prune/prune.js';
import { requireValidFields } from './steps/fields.js';
import { step } from './steps/step.js';
import { Walk } from './walk.js';

/** Heads what follows a jump to another path or back from a call. */
function arrivalText(walk: Walk): string {
  return `\nfrom ${walk.path.from} to ${walk.pc}${walk.state.speculative ? ' (speculative execution)' : ''}:`;
}

function logArrival(walk: Walk, isPruned: bool): void {
  if (isPruned) return logLine(`${walk.owesArrival ? arrivalText(walk) : `${walk.pc}:`} safe`);
  if (walk.owesArrival && walk.isVerbose) {
    logFrame(arrivalText(walk), walk.frame);
    walk.owesArrival = false;
  }
  logInstruction();
}

/** Takes the path over one instruction. False if it has ended. */
function advancePath(walk: Walk): bool {
  const code = walk.code;
  const path = walk.path;
  const pc = path.pc;
  const site = (walk.site = code.siteAt(pc));
  walk.entry = walk.journal.begin(path.end++, pc);
  walk.effort.recentInsns++;
  if (++walk.effort.insns > MAX_PROCESSED) {
    reject('too-complex', E2BIG, `BPF program is too large. Processed ${walk.effort.insns} insn`, NO_REGISTER);
  }
  const isFirstVisit = code.visits[pc]++ === 0;
  const isPruned = code.isMarked(pc, PRUNE_POINT) && prune(walk);
  if (code.logLevel !== 0) logArrival(walk, isPruned);
  if (isPruned) return false;

  if (code.isMarked(pc, JOIN_POINT)) walk.countTurn();
  if (!path.state.speculative) {
    code.mark(pc, REACHED);
    if (site.code === LD_IMM64) code.mark(pc + 1, REACHED);
  }
  if (isFirstVisit) requireValidFields(walk);
  walk.next = pc + (site.code === LD_IMM64 ? 2 : 1);
  step(walk);
  if (walk.next === END) return false;
  if (site.code === EXIT) walk.owesArrival = true;
  path.from = pc;
  path.pc = walk.next;
  return true;
}

/** False if no path waits. At level 1 the log keeps only the path under way. */
function switchPath(walk: Walk): bool {
  const path = walk.waiting;
  walk.path.finish();
  walk.effort.endedPaths++;
  walk.touchAll();
  if (walk.code.logLevel === 1) truncateLog(path === null ? 0 : path.logLength);
  if (path === null) return false;
  walk.waiting = path.below;
  walk.waitingCount--;
  walk.path = path;
  walk.owesArrival = true;
  path.below = null;
  if (path.pc !== path.from || walk.code.isMarked(path.pc, JOIN_POINT))
    walk.journal.at(path.end - 1).flow = path.departure;
  // A path that executes its instruction anew has not been there before, unless Linux remembers the way there.
  else path.end--;
  return true;
}

/** Processes up to `count` instructions, and stops early to have garbage collected. False once every path has ended. */
export function explore(walk: Walk, count: i32): bool {
  for (let left = count; left > 0; left--) {
    if (!advancePath(walk) && !switchPath(walk)) return false;
    if (isCollectionDue()) break;
  }
  return true;
}
