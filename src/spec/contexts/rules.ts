// The form of a rule for access to a struct of the ABI, and how an access finds its rule.
import type { Condition, ProgramRole } from '../program-role.js';
import type { Layout } from './layouts.js';

/** The pointer that a load gives: one of the verifier's own kinds, or a trusted one to a kernel struct. */
export type FieldPointer =
  | 'packet'
  | 'packet-end'
  | 'packet-meta'
  | 'flow-keys'
  | 'socket'
  | 'socket-or-null'
  | 'sock-common-or-null'
  | 'tracepoint-buffer'
  | { readonly struct: string };

/** An access must be aligned to its size, and lie within `start` and `end`. */
export interface AccessRule {
  readonly start: number;
  readonly end: number;
  /** The sizes allowed. */
  readonly read?: readonly number[];
  readonly write?: readonly number[];
  /** The access must begin at `start`. */
  readonly fromStart?: boolean;
  /** The access may run past `end`. */
  readonly overhangs?: boolean;
  /** Absent for a number. */
  readonly yields?: FieldPointer;
  readonly when?: Condition;
}

/** The first rule that allows an access decides; what none allows is refused. */
export type AccessRules = readonly AccessRule[];

type Terms = Omit<AccessRule, 'start' | 'end'>;

export const NARROW = [1, 2, 4];
export const ANY_SIZE = [1, 2, 4, 8];

export const span = (start: number, end: number, terms: Terms): AccessRule => ({ start, end, ...terms });

export const fieldsOf =
  <Name extends string>({ fields }: Layout<Name>) =>
  (names: readonly Name[], terms: Terms): AccessRule[] =>
    names.map((name) => span(fields[name].offset, fields[name].offset + fields[name].size * fields[name].count, terms));

/** Each field may be read, one whole element at a time. */
export const everyField = ({ fields }: Layout): AccessRule[] =>
  Object.values(fields).map(({ offset, size, count }) => span(offset, offset + size * count, { read: [size] }));

export function ruleFor(
  rules: AccessRules,
  role: ProgramRole,
  offset: number,
  size: number,
  writes: boolean,
): AccessRule | undefined {
  if (offset % size !== 0) return undefined;
  return rules.find(
    (rule) =>
      (rule.fromStart ? offset === rule.start : offset >= rule.start) &&
      offset + (rule.overhangs ? 1 : size) <= rule.end &&
      (writes ? rule.write : rule.read)?.includes(size) &&
      (rule.when?.(role) ?? true),
  );
}
