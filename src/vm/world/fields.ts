// Matches the names that a world gives to the members of a struct.
import { closest, distance } from 'fastest-levenshtein';
import type { Btf } from '../../btf/btf.js';
import { MAX_TYPE_DEPTH } from '../../btf/limits.js';
import { isComposite } from '../../btf/types.js';
import { unknownName } from '../../btf/values/encode.js';
import type { Machine } from '../machine.js';
import { sessionState } from '../state.js';
import { membersOf } from './kernel-object.js';
import { isFields, type Fields } from './world.js';

const notedOf = sessionState(() => new Set<string>());

/** Once a session. */
export function noteUnused(machine: Machine, path: string, why: string): void {
  if (notedOf(machine).has(path)) return;
  notedOf(machine).add(path);
  machine.environment.note(`the world's ${path} is not used: ${why}`);
}

/** An object's own types, and minimised ones, have only what some program reads, and none of the kernel's functions. */
export const isWholeKernel = (types: Btf): boolean => types.find('schedule', 'func') !== undefined;

/** Throws for a name that is none of the `known`, unless those may be incomplete and none is spelt much like it. */
export function refuseField(machine: Machine, path: string, name: string, known: string[], mayLack?: string): void {
  const short = name.slice(0, 200);
  const isSlip = known.length > 0 && distance(short, closest(short, known)) <= (name.length > 5 ? 2 : 1);
  if (mayLack === undefined || isSlip) throw unknownName(path, 'there is no field', name, known);
  noteUnused(machine, `${path}.${short}`, mayLack);
}

export const NOT_IN_TYPES = "the program's types do not have it";

/** A struct that starts with another extends it, as `tcp_sock` does `sock`. */
function baseOf(types: Btf, typeId: number): { name: string; type: number } | undefined {
  const type = types.resolve(typeId);
  const first = type.kind === 'struct' ? type.members.at(0) : undefined;
  return first?.name && isComposite(types.resolve(first.type)) ? first : undefined;
}

/** Its own members' names, and those of the structs that it extends. */
export function fieldNames(types: Btf, typeId: number, depth = 0): string[] {
  const base = depth < MAX_TYPE_DEPTH ? baseOf(types, typeId) : undefined;
  return [...membersOf(types, typeId).keys(), ...(base ? fieldNames(types, base.type, depth + 1) : [])];
}

/** Moves the fields of an extended struct under its member, and drops or refuses those that are nowhere. */
export function arrangeFields(machine: Machine, types: Btf, typeId: number, given: Fields, path: string): Fields {
  const own = membersOf(types, typeId);
  const entries = Object.entries(given);
  const others = entries.filter(([name]) => !own.has(name));
  if (others.length === 0) return given;
  const known = fieldNames(types, typeId);
  for (const [name] of others.filter(([other]) => !known.includes(other))) {
    refuseField(machine, path, name, known, isWholeKernel(types) ? undefined : NOT_IN_TYPES);
  }
  const arranged = Object.fromEntries(entries.filter(([name]) => own.has(name)));
  const inherited = others.filter(([name]) => known.includes(name));
  const base = baseOf(types, typeId);
  if (!base || inherited.length === 0) return arranged;
  const stated = arranged[base.name];
  return { ...arranged, [base.name]: { ...(isFields(stated) && stated), ...Object.fromEntries(inherited) } };
}
