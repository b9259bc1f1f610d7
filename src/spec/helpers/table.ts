// Every helper, by number and by name.
import { HELPER_NAMES, type HelperName } from '../../uapi/helpers.js';
import type { Helper, HelperEntries } from './entry.js';

const ENTRIES: HelperEntries = {};

/** In the order of their numbers, from 1. */
export const HELPERS: readonly Helper[] = HELPER_NAMES.flatMap((name, number) => {
  const entry = ENTRIES[name];
  return entry ? [{ number, name, ...entry }] : [];
});

export const helperNumbered = (number: number): Helper | undefined => HELPERS[number - 1];

export const helperNumber = (name: HelperName): number => HELPER_NAMES.indexOf(name);

/** With or without the `bpf_` prefix. */
export const helperNamed = (name: string): Helper | undefined =>
  HELPERS.find((helper) => helper.name === name || `bpf_${helper.name}` === name);

export const signatureOf = ({ c, name }: Helper): string => c.replace('@', `bpf_${name}`);
