// Opens our fixtures, and prepares their programs without verifying them.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { type ObjectOptions, PreparedObject, type ProgramOptions } from '../../src/loader/prepared.js';
import { describeMap } from '../../src/maps/create.js';
import { openObject } from '../../src/object/open.js';
import { kernelProfile } from '../../src/spec/profile.js';

export const fixturePath = (name: string) => fileURLToPath(new URL(`../fixtures/${name}.o`, import.meta.url));

export const openFixture = (name: string) => openObject(readFileSync(fixturePath(name)), name);

export function prepareFixture(
  name: string,
  profile: Parameters<typeof kernelProfile>[0] = {},
  options: ObjectOptions = {},
) {
  const prepared = new PreparedObject(openFixture(name), kernelProfile(profile), options);
  const bind = (map) => ({
    map: prepared.createMap(map, (attributes, inner) => describeMap(attributes, prepared.kernel, inner)),
  });
  const program = (wanted: string, how?: ProgramOptions) =>
    prepared.prepare(
      prepared.object.programs.find(({ name }) => name === wanted),
      bind,
      how,
    );
  const map = (wanted: string) =>
    prepared.object.maps.find(({ name, section }) => name === wanted || section === wanted);
  return { prepared, program, map, contents: (wanted: string) => [...prepared.contentsOf(map(wanted))] };
}
