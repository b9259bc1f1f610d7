// What the VM needs from the kernel around it.
import type { LiveMap } from '../maps/live-map.js';
import type { Table } from '../maps/table.js';
import type { InstructionFacts } from '../spec/instruction-facts.js';
import type { KernelProfile } from '../spec/kernel.js';
import type { SubprogramSummary, VerifyRequest } from '../verifier/request.js';

/** An accepted program, with what its verification proved. */
export interface Executable {
  readonly id: number;
  readonly request: VerifyRequest;
  readonly facts: InstructionFacts;
  readonly subprograms: readonly SubprogramSummary[];
  /** Parallel to `request.maps`. */
  readonly maps: readonly LiveMap[];
}

export interface Host {
  readonly profile: KernelProfile;
  executable(id: number): Executable | undefined;
  map(id: number): LiveMap | undefined;
  /** The attached `freplace` programs that stand in for functions of this program. */
  extensionsOf(id: number): Executable[];
  /** What runs keep beside the maps. */
  runTable(name: 'described' | 'timers'): Table;
  /** For a cgroup's path or id, the ids from the root's down to its own. An unknown id is a child of the root. */
  cgroupLineage(cgroup: string | number): number[];
  hasCgroup(id: number): boolean;
  /** Acts on a path within the simulated bpffs. Returns an errno, or 0. */
  changeBpffs(operation: 'mkdir' | 'rmdir' | 'unlink', path: string): number;
  /** Adds a line to the trace pipe. */
  log(line: string): void;
}
