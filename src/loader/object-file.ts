// Opens an object from a file, and finds a program in it.
import { DrybpfError, withContext } from '../base/errors.js';
import { readBytes } from '../base/files.js';
import type { BpfObject, ProgramSpec } from '../object/model.js';
import { objectNameOf, openObject } from '../object/open.js';

const MAX_NAMES_SHOWN = 20;

export function openObjectFile(path: string): BpfObject {
  const bytes = readBytes(path, { failure: `cannot read ${path}` });
  return withContext(path, () => openObject(bytes, objectNameOf(path)));
}

/** For a message: the first few names. */
export function listNames(items: readonly { name: string }[]): string {
  const shown = items.slice(0, MAX_NAMES_SHOWN).map(({ name }) => name);
  return (items.length > shown.length ? [...shown, '...'] : shown).join(', ') || 'none';
}

/** The program of that name or, with no name, the only one. */
export function programNamed({ programs }: BpfObject, name: string | undefined): ProgramSpec {
  const found = programs.filter((program) => name === undefined || program.name === name);
  if (found.length === 1 || (found.length > 0 && name !== undefined)) return found[0];
  if (found.length > 1) throw new DrybpfError('usage', `name one of its programs: ${listNames(programs)}`);
  const wanted = name === undefined ? 'no program' : `no program '${name}'; it has ${listNames(programs)}`;
  throw new DrybpfError('not_found', `it has ${wanted}`);
}

/** What a user should know about an object, though it stops nothing here. */
export function remarksOn({ libbpfObjections, warnings, littleEndian }: BpfObject): string[] {
  return [
    ...libbpfObjections.map((objection) => `libbpf would refuse this object: ${objection}`),
    ...warnings,
    ...(littleEndian
      ? []
      : [
          'it is big-endian and the simulated kernel is not: its global data is converted, packets and map entries are not',
        ]),
  ];
}
