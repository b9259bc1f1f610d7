// The `map` commands on whole maps: show, create, pin and dump.
import { DrybpfError, withContext } from '../../base/errors.js';
import { findMap, pinObject } from '../../commands/handles.js';
import { createMap } from '../../commands/map-create.js';
import { dumpMaps } from '../../commands/map-dump.js';
import { showMaps } from '../../commands/map-info.js';
import { withKernel } from '../../commands/session.js';
import { printDumps, printDumpsAsC } from '../../output/map-dump.js';
import { printMaps } from '../../output/map-show.js';
import { mapTypeNamed } from '../../uapi/map-types.js';
import type { Call } from '../call.js';
import { exitingWith, negatedErrno, wrongCall } from '../failure.js';
import { STYLE_KEYWORDS } from '../grammar/value-style.js';
import { handleOf } from './handle.js';
import { styleOf } from './value-style.js';

const FEWEST_WORDS = 7;
const GIVEN_ONCE = { type: 'map type', key: 'key size', value: 'value size', entries: 'max entries', flags: 'flags' };

export async function show(call: Call): Promise<void> {
  const term = call.args.get('MAP');
  const maps = await withKernel(call.options, 'read', (kernel) => showMaps(kernel, term && handleOf(term)));
  printMaps(call, maps, { withPins: call.options.bpffs, byHandle: term !== undefined });
}

export async function create({ args, options }: Call): Promise<void> {
  if (args.words.length < FEWEST_WORDS) {
    const needed = `'create' needs at least ${FEWEST_WORDS} arguments, ${args.words.length} found`;
    throw wrongCall(`${needed}: expected a type, a name and sizes`);
  }
  const repeated = Object.entries(GIVEN_ONCE).find(([keyword]) => args.all(keyword).length > 1);
  if (repeated) throw wrongCall(`${repeated[1]} already specified`);
  const typeName = args.word('type') ?? 'unspec';
  const type = mapTypeNamed(typeName);
  const name = args.word('name');
  if (!type) throw wrongCall(`unrecognized map type: ${typeName}`);
  if (name === undefined) throw wrongCall('map name not specified');
  if (args.has('offload_dev') || args.has('dev')) {
    throw new DrybpfError('unsupported', 'map create failed: simulated interfaces cannot offload maps');
  }
  const [keySize, valueSize, maxEntries, flags] = ['key', 'value', 'entries', 'flags'].map((n) => args.number(n) ?? 0);
  const pattern = args.get('inner_map')?.need('MAP');
  const creation = { type, name, keySize, valueSize, maxEntries, flags, inner: pattern && handleOf(pattern) };
  await withKernel(options, 'write', (kernel) => createMap(kernel, args.need('FILE').text, creation));
}

export function pin({ args, options }: Call): Promise<void> {
  return withKernel(options, 'write', (kernel) => {
    const { id } = findMap(kernel, handleOf(args.need('MAP')));
    pinObject(kernel, args.need('FILE').text, { kind: 'map', id }, { makeFolders: false });
  });
}

export function dump(call: Call): Promise<void> {
  const { args, options, json, out } = call;
  const asC = args.has('format');
  const styleWord = args.oneOf(...Object.keys(STYLE_KEYWORDS).map((pattern) => pattern.split(' ')[0]));
  if (styleWord && !asC) throw wrongCall(`'${styleWord}' needs 'format c'`);
  if (asC && json) throw wrongCall('JSON output for C-syntax dump is not supported');
  return withKernel(options, 'read', (kernel) => {
    const dumps = dumpMaps(kernel, handleOf(args.need('MAP')), args.has('recursive'));
    const print = (): void => (asC ? printDumpsAsC(out, dumps, styleOf(args)) : printDumps(call, dumps));
    exitingWith(negatedErrno, () => withContext("can't dump the map", print));
  });
}
