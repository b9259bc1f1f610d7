// The places whose exact values matter, as a path is retraced through its frames.
import { EFAULT } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { MAX_FRAMES } from '../state/frame.js';
import { frameOf, placeOf } from '../state/history.js';
import { FIRST_SLOT, offsetOfSlot, Places } from '../state/places.js';

export class Wanted {
  readonly frames = Array.from({ length: MAX_FRAMES }, () => new Places());
  /** The frame that the instruction at hand runs in, and its places. */
  depth = 0;
  here = this.frames[0];

  get isEmpty(): boolean {
    for (let index = this.depth; index >= 0; index--) if (!this.frames[index].isEmpty) return false;
    return true;
  }

  moveTo(depth: number): void {
    if (depth < 0) rejectLostTrack('BUG subprog exit from frame 0');
    if (depth === MAX_FRAMES) rejectLostTrack(`BUG subprog enter from frame ${this.depth}`);
    this.depth = depth;
    this.here = this.frames[depth];
  }

  has(location: number): boolean {
    return this.frames[frameOf(location)].has(placeOf(location));
  }

  add(location: number): void {
    this.frames[frameOf(location)].add(placeOf(location));
  }

  delete(location: number): void {
    this.frames[frameOf(location)].delete(placeOf(location));
  }
}

/** Linux gives up on a program whose values it cannot trace, and calls that its own fault. */
export function rejectLostTrack(text: string): never {
  reject('untraceable-value', EFAULT, text);
}

export function placesText(places: Places): string {
  const registers: string[] = [];
  const slots: number[] = [];
  for (let place = places.after(-1); place >= 0; place = places.after(place)) {
    if (place < FIRST_SLOT) registers.push(`r${place}`);
    else slots.push(offsetOfSlot(place - FIRST_SLOT));
  }
  return `regs=${registers.join(',')} stack=${slots.join(',')}`;
}
