// The programs that a run of one program can come to.
import type { Executable, Host } from '../vm/host.js';

/** The program itself, then those in its program arrays and its extensions, and theirs in turn. */
export function reachablePrograms(host: Host, first: Executable): Executable[] {
  const found = new Set([first]);
  for (const { id, maps } of found) {
    const called = maps.filter(({ descriptor }) => descriptor.type === 'prog_array').flatMap((map) => map.heldIds());
    for (const program of [...called.map((held) => host.executable(held)), ...host.extensionsOf(id)]) {
      if (program) found.add(program);
    }
  }
  return [...found];
}
