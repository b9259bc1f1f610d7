// Runs loaded programs on the kernel's machine.
import { present } from '../base/errors.js';
import { LOOPBACK, environmentWith, type Device, type Environment } from '../vm/environment.js';
import { Machine } from '../vm/machine.js';
import type { RunInput, RunResult } from '../vm/runs/request.js';
import { runProgram } from '../vm/runs/run.js';
import type { Kernel } from './kernel.js';

const ETHERNET_MTU = 1500;

/** Kept apart from `Kernel`, so that commands which run nothing do not load the VM. */
const machines = new WeakMap<Kernel, Machine>();

export function machineOf(kernel: Kernel): Machine {
  const machine = machines.get(kernel) ?? new Machine(kernel);
  machines.set(kernel, machine);
  return machine;
}

/** An interface other than `lo` has the address 02:00:00:00 and its index. */
function deviceOf(kernel: Kernel, ifindex: number): Device | undefined {
  if (ifindex === LOOPBACK.ifindex) return LOOPBACK;
  const name = kernel.interfaces.get(ifindex)?.name;
  if (name === undefined) return undefined;
  return { ifindex, name, mtu: ETHERNET_MTU, address: Uint8Array.of(2, 0, 0, 0, ifindex >> 8, ifindex) };
}

/** A session on the kernel's clock and interfaces, unless `given` has its own. It may hold many runs. */
export function withMachine<Result>(
  kernel: Kernel,
  given: Partial<Environment>,
  work: (machine: Machine) => Result,
): Result {
  const machine = machineOf(kernel);
  const environment = environmentWith({
    ...given,
    clock: given.clock ?? { now: kernel.clockNs },
    device: given.device ?? ((ifindex) => deviceOf(kernel, ifindex)),
  });
  return machine.session(environment, () => work(machine));
}

/** The counterpart of BPF_PROG_TEST_RUN. */
export function testRun(kernel: Kernel, id: number, input: RunInput, given: Partial<Environment> = {}): RunResult {
  const program = present(kernel.executable(id), `the program with id ${id}`);
  return withMachine(kernel, given, (machine) => runProgram(machine, program, input));
}
