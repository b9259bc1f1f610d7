// A user who runs the programs of the fixture `stepping`.
import { readFileSync, writeFileSync } from 'node:fs';
import { shell } from './cli.js';
import { fixturePath } from './objects.js';

export const STEPPING = fixturePath('stepping');
export const SOURCE = STEPPING.replace(/o$/, 'bpf.c');

export const lineOf = (text: string) =>
  readFileSync(SOURCE, 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1;

export function stepper(how = {}) {
  const user = shell({}, how);
  function file(name, contents) {
    writeFileSync(user.path(name), contents);
    return user.path(name);
  }

  /** The words that run `walk` on a frame of this length. */
  const walk = (length = 20, object = STEPPING) => [
    'object',
    object,
    'program',
    'walk',
    'data_in',
    file('frame', new Uint8Array(length)),
  ];

  /** The object with some text replaced by another of the same length. */
  const altered = (text, replacement) =>
    file('altered.o', Buffer.from(readFileSync(STEPPING, 'latin1').replaceAll(text, replacement), 'latin1'));

  return { ...user, file, walk, altered };
}
