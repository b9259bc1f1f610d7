import { describe, expect, test } from 'vitest';
import { shellWords } from '../../src/cli/complete/shell-words.js';
import { SHARED_TERMS } from '../../src/cli/grammar/terms.js';
import { Matcher } from '../../src/cli/syntax/matcher.js';
import { parsePattern } from '../../src/cli/syntax/pattern.js';
import { commandsUnder, ROOT, route } from '../../src/cli/syntax/route.js';
import { splitOptions } from '../../src/cli/syntax/split-options.js';

const termsIn = (sequence) =>
  sequence.flatMap((element) =>
    element.kind === 'term' ? element.name : termsIn(element.branches?.flat() ?? [element.element ?? []].flat()),
  );

describe.each(commandsUnder(ROOT).map((place) => [place.path.join(' '), place]))('%s', (_, { entry, path, terms }) => {
  test('has a handler, and uses only terms that are defined', async () => {
    expect(await entry.load()).toBeTypeOf('function');
    const used = new Set([entry.syntax ?? '', ...Object.keys(entry.keywords ?? {})].map(parsePattern).flatMap(termsIn));
    for (const name of used) termsIn(parsePattern(terms[name]?.pattern ?? '')).forEach((inner) => used.add(inner));
    expect([...used].filter((name) => !terms[name])).toEqual([]);
  });

  test.each(Object.values(entry.examples ?? {}))('parses its example: %s', (line) => {
    const { words, fault } = splitOptions(shellWords(line.replace(/ [|<>].*/, '')));
    const found = route(words);
    expect([fault, found.place.path]).toEqual([undefined, path]);
    if (!entry.unparsed) new Matcher(entry, terms, found.rest).match();
  });
});

test.each([
  ['p', 'prog show'],
  ['p d x', 'prog dump xlated'],
  ['p l', 'prog show'],
  ['p lo', 'prog load'],
  ['p p', 'prog pin'],
  ['pe', 'perf show'],
  ['m d', 'map dump'],
  ['b', 'batch'],
  ['bt', 'btf show'],
  ['s', 'struct_ops show'],
  ['sta p', 'state path'],
  ['f', 'feature probe'],
  ['v', 'version'],
])("'%s' means what it does to bpftool: %s", (line, meaning) => {
  expect(route(line.split(' ')).place.path.join(' ')).toBe(meaning);
});

describe('matching', () => {
  const command = {
    name: 'try',
    syntax: 'FILE...',
    keywords: { 'repeat N': '', 'data_in FILE': '', 'data_out FILE': '', '[map NAME MAP]...': '', '{ on | off }': '' },
  };
  const match = (line, more = {}) =>
    new Matcher({ ...command, ...more }, SHARED_TERMS, line.split(' ').filter(Boolean)).match();

  test('keywords come in any order, cut short, with numbers as in C', () => {
    const args = match('a.o r repeat 0x10 of m x id 010 m y n z d in');
    expect(args.each('FILE')).toEqual(['a.o', 'r']);
    expect([args.number('repeat'), args.oneOf('on', 'off'), args.word('data_in')]).toEqual([16, 'off', 'in']);
    expect(args.all('map').map((map) => [map.text, ...map.need('MAP').words])).toEqual([
      ['x', 'id', '010'],
      ['y', 'n', 'z'],
    ]);
    expect([args.all('map')[0].need('MAP').number('id'), args.has('id')]).toEqual([8, false]);
  });

  test.each([
    ['', {}, "'try' needs at least 1 arguments, 0 found: expected FILE"],
    ['a map x', {}, "'map' needs at least 3 arguments, 1 found: expected 'id', 'name' or 'pinned'"],
    ['a map x tag 1', {}, "expected 'id', 'name' or 'pinned', got: 'tag'?"],
    ['a on what', {}, "what is 'what'? Expected 'repeat', 'data_in', 'data_out', 'map', 'on' or 'off'"],
    ['a repeat 4294967296', {}, "can't parse 4294967296 as a number"],
    ['a on data x', { uniquePrefixes: true }, "ambiguous prefix: 'data' could be 'data_in' or 'data_out'"],
    ['a on', { required: ['repeat'] }, "'try' needs 'repeat'"],
  ])('%j is refused', (line, more, message) => expect(() => match(line, more)).toThrow(message));
});
