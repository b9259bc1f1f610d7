// References that a program acquires and must release on every path.
import { EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import type { Frame, Reference } from '../state/frame.js';
import type { Walk } from '../walk.js';

/** A callback may run any number of times, so it releases what it acquired and nothing else. */
const isOwnedBy = ({ activation }: Frame, { callback }: Reference): boolean =>
  activation.role !== 'callback' || callback === activation.index;

/** Returns the new reference's id. */
export function acquireReference(walk: Walk): number {
  const { frame } = walk;
  const { role, index } = frame.activation;
  const id = walk.newId();
  frame.refs = [...frame.refs, { id, insn: walk.pc, callback: role === 'callback' ? index : 0 }];
  return id;
}

/** Takes a reference off a frame's books and leaves its pointers alone. False if the frame may not release it. */
export function forgetReference(frame: Frame, id: number): boolean {
  const index = frame.refs.findIndex((reference) => reference.id === id);
  if (index < 0 || !isOwnedBy(frame, frame.refs[index])) return false;
  // States are compared reference by reference, so the order has to be Linux's: the last takes the free place.
  frame.refs = frame.refs.with(index, frame.refs[frame.refs.length - 1]).slice(0, -1);
  return true;
}

/** Releases a reference and invalidates every pointer that depends on it. False if that may not be done here. */
export function releaseReference(walk: Walk, id: number): boolean {
  if (!forgetReference(walk.frame, id)) return false;
  walk.invalidate((reg) => reg.refId === id);
  return true;
}

/**
 * Rejects a way out of the program while references are held; `reason` is a last line that names the way. A plain
 * subprogram hands its references to its caller, unless an exception `unwinds` past that.
 */
export function requireNoReferences({ frame }: Walk, reason?: string, unwinds = false): void {
  const { index, role } = frame.activation;
  if (frame.refs.length === 0 || (!unwinds && index > 0 && role !== 'callback')) return;
  const lines = frame.refs
    .filter((reference) => unwinds || isOwnedBy(frame, reference))
    .map(({ id, insn }) => `Unreleased reference id=${id} alloc_insn=${insn}`);
  if (lines.length === 0) return;
  reject('unreleased-reference', EINVAL, (reason === undefined ? lines : [...lines, reason]).join('\n'));
}
