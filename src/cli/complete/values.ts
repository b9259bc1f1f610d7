// Candidates that come from the state, or from the object named earlier on the line.
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { DrybpfError } from '../../base/errors.js';
import { withIo } from '../../base/files.js';
import { readBtfFile } from '../../commands/btf-file.js';
import { withKernel } from '../../commands/session.js';
import type { Kernel } from '../../kernel/kernel.js';
import { openObjectFile } from '../../loader/object-file.js';
import type { Completion } from '../grammar/types.js';
import type { Options } from '../options.js';
import type { Candidate } from './complete.js';

type Source = Exclude<Completion, 'file' | 'folder'>;
type InObject = Extract<Source, `object-${string}`>;

const NAMED_KINDS = ['struct', 'union', 'enum', 'enum64', 'typedef', 'int', 'float'] as const;

const LIVE: Readonly<Record<Exclude<Source, InObject>, (kernel: Kernel) => Candidate[]>> = {
  'prog-id': ({ programs }) => programs.all().map(({ id, name }) => [String(id), name]),
  'prog-name': ({ programs }) => programs.all().map(({ name, type }) => [name, type]),
  'prog-tag': ({ programs }) => programs.all().map(({ tag, name }) => [tag, name]),
  'map-id': ({ maps }) => maps.all().map(({ id, name }) => [String(id), name]),
  'map-name': ({ maps }) => maps.all().map(({ name, type }) => [name, type]),
  'link-id': ({ hooks }) => hooks.links().map(({ id, hook }) => [String(id), hook.kind]),
  'btf-id': ({ btfs }) => btfs.ids().map((id) => [String(id)]),
};

const IN_OBJECT: Readonly<Record<InObject, (path: string) => Candidate[] | Promise<Candidate[]>>> = {
  'object-program': (path) => openObjectFile(path).programs.map(({ name, section }) => [name, section]),
  'object-map': (path) => openObjectFile(path).maps.map(({ name, type }) => [name, type]),
  'object-variable': (path) => {
    const { btf, maps } = openObjectFile(path);
    return maps.flatMap(({ valueTypeId, section, origin }) => {
      const type = origin === 'kconfig' ? undefined : btf?.type(valueTypeId);
      return type?.kind === 'datasec'
        ? type.entries.map((entry): Candidate => [`${btf?.nameOf(entry.type)}=`, section])
        : [];
    });
  },
  'object-type': async (path) => {
    const btf = await readBtfFile(path);
    return NAMED_KINDS.flatMap((kind) => btf.ofKind(kind).map(({ name }): Candidate => [name, kind]));
  },
};

const isInObject = (source: Source): source is InObject => source in IN_OBJECT;

export async function valuesOf(source: Source, words: readonly string[], options: Options): Promise<Candidate[]> {
  if (!isInObject(source)) return withKernel(options, 'read', LIVE[source]);
  const found: Candidate[][] = [];
  for (const path of words.map((word) => word.replace(/^~(?=\/)/, homedir()))) {
    try {
      if (withIo(path, () => statSync(path).isFile())) found.push(await IN_OBJECT[source](path));
    } catch (error) {
      // Most words on the line are not objects.
      if (!(error instanceof DrybpfError)) throw error;
    }
  }
  return found.flat();
}
