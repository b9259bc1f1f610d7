// `gen skeleton` and `gen subskeleton`: source code for using an object from a host program.
import { DrybpfError, withContext } from '../../base/errors.js';
import { readBytes } from '../../base/files.js';
import { skeletonHeader } from '../../codegen/c/skeleton.js';
import { subskeletonHeader } from '../../codegen/c/subskeleton.js';
import { skeletonNameOf } from '../../codegen/names.js';
import { describeSkeleton, type Skeleton } from '../../codegen/skeleton.js';
import { skeletonModule } from '../../codegen/ts/skeleton.js';
import { openObject } from '../../object/open.js';
import { EOPNOTSUPP } from '../../uapi/errno.js';

/** The source is several times the size of the object that it embeds, and must fit in a string. */
const MAX_OBJECT_BYTES = 2 ** 26;

export interface GeneratedSource {
  /** Of the skeleton's type, and the start of its functions' names. */
  readonly name: string;
  readonly source: string;
}

type Writer = (skeleton: Skeleton, bytes: Uint8Array) => string;

function generate(path: string, name: string, write: Writer): GeneratedSource {
  const bytes = readBytes(path, { failure: `failed to stat() ${path}`, limit: MAX_OBJECT_BYTES });
  return withContext(`failed to open BPF object file: ${path}`, () => {
    const skeleton = describeSkeleton(openObject(bytes, name), name);
    return { name: skeleton.name, source: write(skeleton, bytes) };
  });
}

const forLibbpf = (path: string, name: string, write: Writer): GeneratedSource =>
  generate(path, name, (skeleton, bytes) => {
    const objection = skeleton.object.libbpfObjections.at(0);
    if (objection !== undefined)
      throw new DrybpfError('not_loaded', `libbpf would refuse it: ${objection}`, { errno: EOPNOTSUPP });
    return write(skeleton, bytes);
  });

export const genSkeletonModule = (path: string, name = skeletonNameOf(path)): GeneratedSource =>
  generate(path, name, skeletonModule);

export const genSkeleton = (path: string, name = skeletonNameOf(path)): GeneratedSource =>
  forLibbpf(path, name, skeletonHeader);

export const genSubskeleton = (path: string, name = skeletonNameOf(path)): GeneratedSource =>
  forLibbpf(path, name, (skeleton) => {
    if (skeleton.object.btf === undefined) {
      throw new DrybpfError(
        'not_found',
        `need btf type information for ${skeleton.name} (compile with -g; with GCC, -gbtf)`,
      );
    }
    return subskeletonHeader(skeleton);
  });
