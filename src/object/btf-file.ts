// Finds the BTF in a file: raw, in an ELF file, or either of them inside .gz, .xz or BTFHub's .tar.xz.
import { startsWithBytes } from '../base/bytes.js';
import { DrybpfError } from '../base/errors.js';
import { Btf } from '../btf/btf.js';
import { hasBtfMagic } from '../btf/format.js';
import { findSection } from '../elf/elf.js';
import { isElf, readElf } from '../elf/read.js';
import { EIO } from '../uapi/errno.js';
import { gunzipIfCompressed, isXz, unxz } from './compression.js';

const TAR_MAGIC_OFFSET = 257;
const TAR_MAGIC = [0x75, 0x73, 0x74, 0x61, 0x72];

const isTar = (bytes: Uint8Array): boolean =>
  !hasBtfMagic(bytes) && !isElf(bytes) && startsWithBytes(bytes.subarray(TAR_MAGIC_OFFSET), TAR_MAGIC);

/** Takes raw BTF or an ELF file, plain or gzipped. `base` is what split BTF continues. */
export function btfFromBytes(file: Uint8Array, base?: Btf): Btf {
  const bytes = gunzipIfCompressed(file);
  if (hasBtfMagic(bytes)) return new Btf(bytes, { base });
  if (bytes.length === 0) throw new DrybpfError('malformed', 'the file is empty', { errno: EIO });
  if (!isElf(bytes)) throw new DrybpfError('malformed', 'neither BTF nor ELF');
  const elf = readElf(bytes);
  const section = findSection(elf, '.BTF');
  if (section === undefined)
    throw new DrybpfError('not_found', 'it has no .BTF section (compile with -g; with GCC, -gbtf)');
  const pointerSize = elf.is64Bit ? 8 : 4;
  // A module built out of tree carries a digest of the kernel's types, which its own continue.
  const ownBase = findSection(elf, '.BTF.base');
  if (ownBase && base) throw new DrybpfError('unsupported', 'it has its own base, .BTF.base; leave out --base-btf');
  return new Btf(section.data, { base: ownBase ? new Btf(ownBase.data, { pointerSize }) : base, pointerSize });
}

async function btfInTar(archive: Uint8Array): Promise<Uint8Array> {
  const { parseTar } = await import('nanotar');
  let members;
  try {
    members = parseTar(new Uint8Array(archive));
  } catch (cause) {
    throw new DrybpfError('malformed', 'the tar archive is damaged', { cause });
  }
  const found = members.flatMap(({ data }) => (data && (hasBtfMagic(data) || isElf(data)) ? [data] : []));
  if (found.length !== 1) throw new DrybpfError('malformed', `the archive holds ${found.length} BTF files, not one`);
  return found[0];
}

/** Strips compression and archiving, which leaves what `btfFromBytes` takes. */
export async function unpackBtfFile(file: Uint8Array): Promise<Uint8Array> {
  const bytes = isXz(file) ? await unxz(file) : gunzipIfCompressed(file);
  return isTar(bytes) ? btfInTar(bytes) : bytes;
}
