// `gen object`: links object files.
import { readBytes, writeAtomically } from '../../base/files.js';
import { skeletonNameOf, toIdentifier } from '../../codegen/names.js';
import { linkObjects } from '../../linker/link.js';

export interface ObjectFile {
  readonly path: string;
  /** The prefix of its statics; by default made of the file's name. */
  readonly name?: string | undefined;
}

/** A link that fails leaves `output` as it was, and `output` may be one of the inputs. */
export function genObject(output: string, files: readonly ObjectFile[], { prefixStatics = false } = {}): void {
  const inputs = files.map(({ path, name }) => ({
    file: path,
    bytes: readBytes(path, { failure: `failed to link '${path}'` }),
    staticPrefix: prefixStatics ? toIdentifier(name ?? skeletonNameOf(path)) : undefined,
  }));
  writeAtomically(output, linkObjects(inputs));
}
