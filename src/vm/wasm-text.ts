// A module in WebAssembly's text format.
import { NameSectionReader, WasmDisassembler } from 'wasmparser/dist/cjs/WasmDis.js';
import { BinaryReader } from 'wasmparser/dist/cjs/WasmParser.js';

function readerOf(bytes: Uint8Array): BinaryReader {
  const reader = new BinaryReader();
  reader.setData(new Uint8Array(bytes).buffer, 0, bytes.length);
  return reader;
}

export function textOf(bytes: Uint8Array): string {
  const names = new NameSectionReader();
  names.read(readerOf(bytes));
  const disassembler = new WasmDisassembler();
  disassembler.nameResolver = names.getNameResolver();
  return disassembler.disassemble(readerOf(bytes));
}
