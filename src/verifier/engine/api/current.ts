// The one verification under way. Whatever cannot be reached from here is garbage.
import { Code } from '../code.js';
import { Effort } from '../effort.js';
import { Walk } from '../walk.js';

class Current {
  code: Code | null = null;
  effort: Effort = new Effort();
  walk: Walk | null = null;
}

export const CURRENT = new Current();

export function code(): Code {
  return assert(CURRENT.code);
}

export function walk(): Walk {
  return assert(CURRENT.walk);
}
