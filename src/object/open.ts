// Opens a BPF object: from the bytes of an ELF file to inert data.
import { cStringAt } from '../base/bytes.js';
import { Btf } from '../btf/btf.js';
import { findSection } from '../elf/elf.js';
import { readElfObject } from '../elf/read.js';
import { ENOENT } from '../uapi/errno.js';
import { completeBtf } from './complete-btf.js';
import { MAX_NAME_LENGTH } from '../spec/map-types.js';
import { kconfigMaps, readDataMaps } from './data-maps.js';
import { readDeclaredMaps } from './declared-maps.js';
import { readExterns } from './externs.js';
import { Code } from './functions.js';
import type { BpfObject, FunctionSpec } from './model.js';
import { type Reading, invalid } from './reading.js';
import { resolveReferences } from './references.js';
import { readStructOps } from './struct-ops.js';

const MAX_LICENSE_LENGTH = 63;

/** The name that libbpf gives the object in a file. */
export const objectNameOf = (path: string): string => (path.split(/[/\\]/).at(-1) ?? '').split('.')[0];

/** A function outside `.text` is a program, unless it is called and either static or split off as `.text.NAME`. */
function splitFunctions(code: Code, { objectTo }: Reading): Pick<BpfObject, 'programs' | 'subprograms'> {
  const called = new Set<FunctionSpec>(
    code.functions.flatMap(({ spec }) => spec.references.flatMap((to) => (to.kind === 'function' ? [to.callee] : []))),
  );
  const programs = [];
  const subprograms = [];
  for (const { spec, section } of code.functions) {
    const isStatic = spec.linkage === 'static';
    if (isStatic && section !== code.text) objectTo(`program '${spec.name}' is static`);
    if (section === code.text || (called.has(spec) && (isStatic || spec.section.startsWith('.text.'))))
      subprograms.push(spec);
    else programs.push(spec);
  }
  return { programs, subprograms };
}

/** `objectName`, usually from `objectNameOf`, goes into the names of the maps of global data. */
export function openObject(bytes: Uint8Array, objectName: string): BpfObject {
  const elf = readElfObject(bytes);
  if (elf.symbols.length === 0)
    throw invalid('it has no symbol table; strip BPF objects with `llvm-strip -g` only', ENOENT);
  const name = objectName.slice(0, MAX_NAME_LENGTH);
  const objections = new Set<string>();
  const warnings = new Set<string>();
  const types = findSection(elf, '.BTF');
  const compiledBtf = types && new Btf(types.data, { pointerSize: 8 });
  const compiled: Reading = {
    elf,
    btf: compiledBtf,
    objectTo: (objection) => objections.add(objection),
    warn: (text) => warnings.add(text),
  };
  const externs = readExterns(compiled);
  const reading = { ...compiled, btf: completeBtf(compiled, externs) };

  const code = new Code(reading);
  const declared = readDeclaredMaps(reading);
  const data = readDataMaps(reading, name);
  resolveReferences(reading, { code, declared, data, externs });
  return {
    name,
    littleEndian: elf.littleEndian,
    license: cStringAt(findSection(elf, 'license')?.data.subarray(0, MAX_LICENSE_LENGTH) ?? new Uint8Array()),
    btf: reading.btf,
    compiledBtf,
    ...splitFunctions(code, reading),
    maps: [
      ...declared.map(({ map }) => map),
      ...data.values(),
      ...kconfigMaps(reading, name, externs),
      ...readStructOps(reading, code),
    ],
    externs,
    libbpfObjections: [...objections],
    warnings: [...warnings],
  };
}
