// A program's WebAssembly, for `prog dump jited`.
import { environmentWith } from './environment.js';
import type { Executable, Host } from './host.js';
import { Machine } from './machine.js';

function onlyInRuns(): never {
  throw new Error('compiling asked for what only a run needs');
}

/** The module as a machine with no other program compiles it, with that machine's addresses for the maps. */
export function jitedBytes(program: Executable): Uint8Array {
  const host: Host = {
    profile: program.request.kernel,
    executable: () => undefined,
    map: () => undefined,
    extensionsOf: () => [],
    log: onlyInRuns,
    runTable: onlyInRuns,
    cgroupLineage: onlyInRuns,
    hasCgroup: onlyInRuns,
    changeBpffs: onlyInRuns,
  };
  const machine = new Machine(host);
  return machine.session(environmentWith(), () => machine.instanceOf(program).bytes);
}

/** That module in WebAssembly's text format. */
export async function jitedText(program: Executable): Promise<string> {
  const bytes = jitedBytes(program);
  return (await import('./wasm-text.js')).textOf(bytes);
}
