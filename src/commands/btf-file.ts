// Opens a file of types, with the base that split BTF continues.
import { withContext } from '../base/errors.js';
import { readBytes } from '../base/files.js';
import { Btf } from '../btf/btf.js';
import { hasBtfMagic } from '../btf/format.js';

const HOST_FOLDER = '/sys/kernel/btf/';
const HOST_BASE = `${HOST_FOLDER}vmlinux`;

async function read(path: string, failure: string, base?: Btf): Promise<Btf> {
  const file = readBytes(path, { failure });
  // Raw BTF needs none of the code for ELF and for archives.
  if (hasBtfMagic(file)) return withContext(failure, () => new Btf(file, { base }));
  const { btfFromBytes, unpackBtfFile } = await import('../object/btf-file.js');
  const bytes = await unpackBtfFile(file).catch((error: unknown) =>
    withContext(failure, () => {
      throw error;
    }),
  );
  return withContext(failure, () => btfFromBytes(bytes, base));
}

/** As in bpftool, the host's modules continue the host's kernel unless a base is given. */
export async function readBtfFile(path: string, basePath?: string): Promise<Btf> {
  basePath ??= path.startsWith(HOST_FOLDER) && path !== HOST_BASE ? HOST_BASE : undefined;
  const base = basePath === undefined ? undefined : await read(basePath, `failed to parse base BTF at '${basePath}'`);
  return read(path, `failed to load BTF from ${path}`, base);
}
