// Ways to damage a file that leave most of it readable, so that the damage is met deep within a reader.
import { readElf } from '../../src/elf/read.js';
import type { Random } from './random.js';

const LIES = [
  0, 1, 2, 7, 8, 64, 255, 0x7fff, 0xffff, 0x10000, 0xfffffff, 0x7fffffff, 0x80000000, 0xfffffff8, 0xffffffff,
];
const HOSTILE_TEXT = [
  '\x1b[2J',
  '\x07',
  '\x9b',
  '\r',
  '\n',
  '"',
  "'",
  '\\',
  '*/',
  '%s',
  '\xff',
  '___',
  '.',
  ':',
  '/',
  '\0',
];
const HOSTILE_WORDS = [
  '-1',
  '0',
  '0x',
  '4294967296',
  '1e999',
  '99999999999999999999',
  '{',
  '[',
  '"',
  '\\',
  '#',
  'null',
  '\x1b[2J',
];

type Range = readonly [start: number, length: number];

function changeWithin(random: Random, bytes: Buffer, [start, length]: Range) {
  const byte = start + random.below(length);
  const word = () => start + 4 * random.below(length >> 2);
  if (length < 4) return void (bytes[byte] = random.below(256));
  const at = word();
  const changes = [
    () => (bytes[byte] = random.below(256)),
    () => (bytes[byte] ^= 1 << random.below(8)),
    () => bytes.writeUInt32LE(random.pick(LIES), at),
    // Small numbers are ids and indexes that exist, and so make cycles and wrong kinds.
    () => bytes.writeUInt32LE(random.below(64), at),
    () => bytes.writeUInt32LE((bytes.readUInt32LE(at) + random.pick([-8, -1, 1, 8])) >>> 0, at),
    () => bytes.writeUInt32LE(bytes.readUInt32LE(word()), at),
  ];
  random.pick(changes)();
}

/** Changes one string wherever it stands, so that symbols and types still agree on it. */
function changeName(random: Random, bytes: Buffer) {
  const text = bytes.toString('latin1');
  const name = random.pick(text.match(/(?<=\0)[\t -~]{4,}(?=\0)/g) ?? ['none']);
  const piece = random.pick(HOSTILE_TEXT);
  const within = random.below(name.length - piece.length + 1);
  for (let at = text.indexOf(`${name}\0`); at >= 0; at = text.indexOf(`${name}\0`, at + 1)) {
    bytes.write(piece, at + within, 'latin1');
  }
}

export function damageBytes(random: Random, original: Uint8Array, ranges: readonly Range[] = [[0, original.length]]) {
  const bytes = Buffer.from(original);
  random.some(3, () =>
    random.oneIn(6) ? changeName(random, bytes) : changeWithin(random, bytes, random.pick(ranges)),
  );
  return random.oneIn(30) ? bytes.subarray(0, random.below(bytes.length)) : bytes;
}

/** Damages the sections whose names match and, with `headers`, the tables that describe them. */
export function damageObject(random: Random, original: Uint8Array, names: RegExp, headers = false) {
  const { sections } = readElf(original);
  const ranges: Range[] = sections
    .filter(({ name, data }) => names.test(name) && !name.includes('.debug') && data.length > 0)
    .map(({ data }) => [data.byteOffset - original.byteOffset, data.length]);
  const table: Range = [original.length - 64 * sections.length, 64 * sections.length];
  if (headers || ranges.length === 0) ranges.push([0, 64], table, table, table);
  return damageBytes(random, original, ranges);
}

/** For a file that is mostly padding: changes what is there, and keeps a number a number. */
export function damageContents(random: Random, original: Uint8Array) {
  const bytes = Buffer.from(original);
  const runs = [...bytes.toString('latin1').matchAll(random.oneIn(2) ? /(?<=":\[?)\d/g : /[^\0]{1,64}/g)];
  random.some(3, () => {
    const { index, 0: run } = random.pick(runs);
    if (/^\d$/.test(run)) bytes.write(String(random.below(10)), index);
    else changeWithin(random, bytes, [index, run.length]);
  });
  return bytes;
}

export function damageText(random: Random, original: string) {
  const words = original.split(/(\s+|[=,:{}[\]])/);
  random.some(3, () => {
    const at = random.below(words.length);
    const changes = [
      () => '',
      () => random.pick(HOSTILE_WORDS),
      () => random.pick(words),
      () => words[at] + random.pick(HOSTILE_TEXT),
      () => words[at].slice(0, 100).repeat(random.pick([2, 10_000])),
    ];
    words[at] = random.pick(changes)();
  });
  return Buffer.from(words.join(''), random.pick(['utf8', 'utf8', 'latin1']));
}

const HOSTILE_VALUES = [
  ...['null', 'true', '-1', '0.5', '4294967296', '1e999', '"0xffffffffffffffff"', '""', '"\\u001b[2J"', '[]', '{}'],
  ...['{"$id":"self"}', '{"$type":"void","$value":1}', '{"$bytes":"f"}', '{"$socket":9}', '{"__proto__":{"a":1}}'],
  `"${'x'.repeat(100_000)}"`,
  '['.repeat(5000) + ']'.repeat(5000),
  `${'{"real_parent":'.repeat(5000)}{}${'}'.repeat(5000)}`,
];

/** Mostly keeps the text well-formed, and puts another value in the place of one. */
export function damageJson(random: Random, original: unknown) {
  if (random.oneIn(4)) return damageText(random, JSON.stringify(original));
  const parts = [];
  JSON.stringify(original, (_, value) => (parts.push(value), value));
  let remaining = random.below(parts.length);
  const marked = JSON.stringify(original, (_, value) => (remaining-- === 0 ? 'HERE' : value));
  const other = random.oneIn(3) ? JSON.stringify(random.pick(parts)) : random.pick(HOSTILE_VALUES);
  return marked.replace('"HERE"', () => other);
}
