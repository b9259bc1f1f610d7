// `iter pin`.
import { findMap } from '../../commands/handles.js';
import { pinIterator } from '../../commands/iter.js';
import type { Call } from '../call.js';
import { exitingWith, negatedErrno } from '../failure.js';
import { handleOf } from './handle.js';
import { withLoadedFile } from './loaded-file.js';

export function pin(call: Call): Promise<void> {
  const { args } = call;
  const handle = args.get('MAP');
  return exitingWith(negatedErrno, () =>
    withLoadedFile(call, args.need('FILE').text, (kernel, loaded) => {
      const map = handle && findMap(kernel, handleOf(handle));
      exitingWith(negatedErrno, () => pinIterator(kernel, loaded, args.need('PATH').text, map));
    }),
  );
}
