// For the commands that load a whole object as it is, and then attach what it has.
import { withContext } from '../../base/errors.js';
import { withKernel } from '../../commands/session.js';
import { BPFFS } from '../../kernel/bpffs.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type LoadedObject, loadObject } from '../../loader/load.js';
import { openObjectFile } from '../../loader/object-file.js';
import type { Call } from '../call.js';

export function withLoadedFile<T>(
  { options }: Call,
  file: string,
  work: (kernel: Kernel, loaded: LoadedObject) => T,
): Promise<T> {
  const object = withContext(`can't open objfile ${file}`, () => openObjectFile(file));
  const how = { pinRoot: BPFFS, optionsFor: () => ({ unprivileged: options.unprivileged }) };
  return withKernel(options, 'write', (kernel) => {
    const loaded = withContext(`can't load objfile ${file}`, () => loadObject(kernel, object, how));
    return work(kernel, loaded);
  });
}
