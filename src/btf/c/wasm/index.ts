// AssemblyScript: the entry of the header writer's WebAssembly, which ../fast.ts runs. scripts/webassembly.js lists the
// TypeScript files that are compiled into it as they are. Those must do without closures, unions, destructuring and
// objects that are no class's. What they throw is not compiled: it stops the module, and JavaScript then names the fault.
import { Records } from '../../records.js';
import { HeaderText } from '../header-text.js';
import { TextBuffer } from './stand-ins.js';

/** The records' words, their starts, the strings, and which types are referred to. */
const inputs: ArrayBuffer[] = [];
const out = new TextBuffer();

/** Where the next input goes. */
export function reserve(bytes: i32): ArrayBuffer {
  inputs.push(new ArrayBuffer(bytes));
  return inputs[inputs.length - 1];
}

/** Gives where the text lies. */
export function write(pointerSize: f64, unsorted: bool, portable: bool): usize {
  const records = new Records(
    Uint32Array.wrap(inputs[0]),
    Uint32Array.wrap(inputs[1]),
    Uint8Array.wrap(inputs[2]),
    pointerSize,
  );
  new HeaderText(records, Uint8Array.wrap(inputs[3]), out, portable).writeAll(unsorted);
  return out.start;
}

export function written(): usize {
  return out.length;
}
