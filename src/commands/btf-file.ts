// Opens a file of types, with the base that split BTF continues.
import { DrybpfError, withContext } from '../base/errors.js';
import { readBytes } from '../base/files.js';
import { allocateForWasm } from '../base/wasm/memory.js';
import { Btf } from '../btf/btf.js';
import { hasBtfMagic, KIND_FUNC, KIND_FUNC_PROTO, malformedBtf } from '../btf/format.js';
import { scanRecords } from '../btf/scan.js';
import { ENODATA, strerror } from '../uapi/errno.js';

const HOST_FOLDER = '/sys/kernel/btf/';
const HOST_BASE = `${HOST_FOLDER}vmlinux`;

/** A file as large as a kernel's types goes where WebAssembly can index and list it in place. */
const allocate = (size: number): Buffer => (size > 1 << 19 ? allocateForWasm(size) : Buffer.allocUnsafeSlow(size));

async function read(path: string, failure: string, base?: Btf): Promise<Btf> {
  const file = readBytes(path, { failure, allocate });
  try {
    // Raw BTF needs none of the code for ELF and for archives.
    if (hasBtfMagic(file)) return new Btf(file, { base, scan: scanRecords });
    const { btfFromBytes, unpackBtfFile } = await import('../object/btf-file.js');
    return btfFromBytes(await unpackBtfFile(file), base);
  } catch (error) {
    if (error instanceof DrybpfError) {
      const cause = error.code === 'not_found' ? `${strerror(ENODATA)}: ${error.message}` : error.message;
      error.message = `${failure}: ${cause}`;
    }
    throw error;
  }
}

/** A bad base is a wrong call, whatever is wrong with it. */
const readBase = (path: string): Promise<Btf> =>
  read(path, `failed to parse base BTF at '${path}'`).catch((cause: unknown) => {
    throw cause instanceof DrybpfError ? new DrybpfError('usage', cause.message, { cause }) : cause;
  });

/** Nothing in split BTF names its base. With a wrong one, or one too many, its ids lead to types of any kind. */
function checkContinuation({ records, firstId, typeCount }: Btf, basePath: string): void {
  for (let id = firstId; id < typeCount; id++) {
    if (records.kind(id) === KIND_FUNC && records.kind(records.target(id)) !== KIND_FUNC_PROTO) {
      throw malformedBtf(`function [${id}] has no prototype, so these types do not continue ${basePath}`);
    }
  }
}

/** As in bpftool, the host's modules continue the host's kernel unless a base is given. */
export async function readBtfFile(
  path: string,
  basePath?: string,
  failure = `failed to load BTF from ${path}`,
): Promise<Btf> {
  if (path.startsWith(HOST_FOLDER) && path !== HOST_BASE) basePath ??= HOST_BASE;
  if (basePath === undefined) return read(path, failure);
  const btf = await read(path, failure, await readBase(basePath));
  withContext(failure, () => checkContinuation(btf, basePath));
  return btf;
}
