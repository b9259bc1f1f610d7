// `gen min_core_btf`: the least BTF with which some objects relocate as they do with a kernel's whole BTF.
import { DrybpfError, withContext } from '../../base/errors.js';
import { readBytes, writeAtomically } from '../../base/files.js';
import type { Btf } from '../../btf/btf.js';
import { decodeBtfExt } from '../../btf/ext.js';
import { MinimalBtf } from '../../codegen/minimal-btf.js';
import { findSection } from '../../elf/elf.js';
import { isElf, readElf } from '../../elf/read.js';
import { btfFromBytes } from '../../object/btf-file.js';
import { EINVAL } from '../../uapi/errno.js';

export function genMinCoreBtf(kernel: Btf, output: string, objects: readonly string[]): void {
  const minimal = new MinimalBtf(kernel);
  for (const path of objects) {
    const failure = `failed to parse BPF object '${path}'`;
    const bytes = readBytes(path, { failure });
    const { btf, ext } = withContext(failure, () => {
      const btf = btfFromBytes(bytes);
      const section = isElf(bytes) ? findSection(readElf(bytes), '.BTF.ext') : undefined;
      if (section === undefined) throw new DrybpfError('not_found', 'section .BTF.ext not found', { errno: EINVAL });
      return { btf, ext: decodeBtfExt(section.data, (offset) => btf.string(offset)) };
    });
    withContext(`error recording relocations for ${path}`, () => minimal.addObject(btf, ext));
  }
  writeAtomically(output, minimal.encode(), `error saving btf file ${output}`);
}
