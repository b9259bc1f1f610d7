// Runs loaded programs on the kernel's machine.
import { present } from '../base/errors.js';
import { LOOPBACK, environmentWith, seededRandom, type Device, type Environment } from '../vm/environment.js';
import { Machine } from '../vm/machine.js';
import { ETHERNET_MTU } from '../vm/packet/packet.js';
import type { RunInput, RunResult } from '../vm/runs/request.js';
import { runProgram } from '../vm/runs/run.js';
import { timersOf } from '../vm/timers.js';
import { overridesOf } from '../vm/world/overrides.js';
import type { Kernel } from './kernel.js';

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

/**
 * A session on the kernel's clock and interfaces, as the world has them, unless `given` has its own. It may hold many
 * runs. The kernel keeps the time that a world sets or lets pass.
 */
export function withMachine<Result>(
  kernel: Kernel,
  given: Partial<Environment>,
  work: (machine: Machine) => Result,
): Result {
  const machine = machineOf(kernel);
  const { world = {} } = given;
  const environment = environmentWith({
    ...given,
    cpu: given.cpu ?? world.cpu,
    clock: given.clock ?? { now: BigInt(world.time_ns ?? kernel.clockNs) },
    random: given.random ?? seededRandom(world.random_seed ?? 0),
    device: given.device ?? ((ifindex) => deviceOf(kernel, ifindex)),
    overrides: new Map([...overridesOf(world), ...(given.overrides ?? [])]),
  });
  return machine.session(environment, () => {
    const result = work(machine);
    if (world.advance_ns !== undefined) {
      environment.clock.now = BigInt.asUintN(64, environment.clock.now + BigInt(world.advance_ns));
      timersOf(machine).fireDue();
    }
    if ((world.time_ns ?? world.advance_ns) !== undefined) kernel.clockNs = environment.clock.now;
    return result;
  });
}

/** The counterpart of BPF_PROG_TEST_RUN. */
export function testRun(kernel: Kernel, id: number, input: RunInput, given: Partial<Environment> = {}): RunResult {
  const program = present(kernel.executable(id), `the program with id ${id}`);
  return withMachine(kernel, given, (machine) => runProgram(machine, program, input));
}

/** Moves the clock on, and fires the timers that it passes. */
export function passTime(kernel: Kernel, nanoseconds: bigint, given: Partial<Environment> = {}): void {
  withMachine(kernel, { ...given, world: { ...given.world, advance_ns: nanoseconds } }, () => undefined);
}
