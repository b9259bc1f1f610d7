// A program's WebAssembly, for `prog dump jited`.
import { NameSectionReader, WasmDisassembler } from 'wasmparser/dist/cjs/WasmDis.js';
import { BinaryReader } from 'wasmparser/dist/cjs/WasmParser.js';
import { environmentWith } from './environment.js';
import type { Executable, Host } from './host.js';
import { Machine } from './machine.js';

/** The module as a fresh machine compiles it, with that machine's addresses for the program's maps. */
export function jitedBytes(host: Host, program: Executable): Uint8Array {
  const machine = new Machine(host);
  return machine.session(environmentWith(), () => machine.instanceOf(program).bytes);
}

/** A module in WebAssembly's text format, a line an element. */
export function jitedLines(bytes: Uint8Array): string[] {
  const open = (): BinaryReader => {
    const reader = new BinaryReader();
    reader.setData(new Uint8Array(bytes).buffer, 0, bytes.length);
    return reader;
  };
  const names = new NameSectionReader();
  names.read(open());
  const disassembler = new WasmDisassembler();
  disassembler.nameResolver = names.getNameResolver();
  disassembler.disassembleChunk(open());
  return disassembler.getResult().lines;
}
