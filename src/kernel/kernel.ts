// The simulated kernel: its live objects, over a store in memory or on disk.
import { present } from '../base/errors.js';
import { MAP_PARTS, type LiveMap } from '../maps/live-map.js';
import type { Table } from '../maps/table.js';
import type { KernelProfile } from '../spec/kernel.js';
import type { Executable, Host } from '../vm/host.js';
import { changeBpffs } from './bpffs.js';
import { Btfs } from './btfs.js';
import { Hooks } from './hooks.js';
import { Lifetime } from './lifetime.js';
import { Maps } from './maps.js';
import { Pins } from './pins.js';
import { Cgroups, Interfaces } from './places.js';
import { Programs } from './programs.js';
import { memoryStore, type Store } from './store.js';
import { TraceLog } from './trace-log.js';

export class Kernel implements Host {
  readonly btfs: Btfs;
  readonly maps: Maps;
  readonly programs: Programs;
  readonly hooks: Hooks;
  readonly pins: Pins;
  readonly interfaces: Interfaces;
  readonly cgroups: Cgroups;
  readonly traceLog: TraceLog;
  private readonly lifetime: Lifetime;

  constructor(
    readonly profile: KernelProfile,
    private readonly store: Store = memoryStore(),
  ) {
    const lifetime = (this.lifetime = new Lifetime(store));
    this.btfs = new Btfs(store, lifetime);
    this.maps = new Maps(this, store, lifetime);
    this.programs = new Programs(this, store, lifetime);
    this.hooks = new Hooks(this, store, lifetime);
    this.pins = new Pins(store, lifetime, (id) => this.hooks.readmit(id));
    this.interfaces = new Interfaces(store.catalog.interfaces);
    this.cgroups = new Cgroups(store.catalog.cgroups);
    this.traceLog = new TraceLog(store);
    this.pins.check();
    lifetime.reveal();
  }

  /** The simulated time since boot. It moves only when it is set. */
  get clockNs(): bigint {
    return BigInt(this.store.catalog.clockNs);
  }

  set clockNs(time: bigint) {
    this.store.catalog.clockNs = String(time);
  }

  /** Frees what no pin, link or attachment leads to, as the end of a process does. */
  collect(): void {
    this.lifetime.collect();
    this.maps.forget();
    this.programs.forget();
  }

  executable(id: number): Executable | undefined {
    return this.programs.executable(id);
  }

  map(id: number): LiveMap | undefined {
    return this.maps.get(id);
  }

  extensionsOf(id: number): Executable[] {
    return this.hooks.extensionsOf(id).map((program) => present(this.executable(program.id), 'an extension'));
  }

  runTable(name: 'described' | 'timers'): Table {
    return this.store.table(0, name === 'described' ? MAP_PARTS.entries : MAP_PARTS.index);
  }

  cgroupLineage(cgroup: string | number): number[] {
    const path = typeof cgroup === 'string' ? cgroup : this.cgroups.get(cgroup)?.name;
    const ids = this.cgroups.lineage(path ?? '/').map(({ id }) => id);
    return path === undefined ? [...ids, Number(cgroup)] : ids.reverse();
  }

  hasCgroup(id: number): boolean {
    return this.cgroups.get(id) !== undefined;
  }

  changeBpffs(operation: 'mkdir' | 'rmdir' | 'unlink', path: string): number {
    return changeBpffs(this.pins, this.store.pinFiles, operation, path);
  }

  log(line: string): void {
    this.traceLog.append(line);
  }
}
