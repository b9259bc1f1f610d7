// Timers and work items in map values. They are stored, so one that a command starts fires in a later one.
import { ByteReader, ByteWriter, toHex } from '../base/bytes.js';
import { DrybpfError } from '../base/errors.js';
import { countLeading } from '../base/search.js';
import type { Table } from '../maps/table.js';
import type { Machine } from './machine.js';
import type { GuestMap } from './maps/space.js';
import { machineState, sessionState } from './state.js';

/** In one passing of time. */
const MAX_FIRINGS = 1_000_000;
const NEVER = 2n ** 64n - 1n;

/** The numbers are stored. */
const TIMER_KINDS = ['timer', 'workqueue'] as const;
export type TimerKind = (typeof TIMER_KINDS)[number];

export interface Timer {
  /** The map's id, the kind, and the entry's key. */
  readonly slot: Uint8Array;
  /** The callback; the id is 0 for none. */
  programId: number;
  subprogram: number;
  expires: bigint;
}

const slotOf = (map: GuestMap, kind: TimerKind, key: Uint8Array): Uint8Array =>
  new ByteWriter().u32(map.live.id).u32(TIMER_KINDS.indexOf(kind)).bytes(key).finish();

class Timers {
  /** The one whose callback is running. */
  running: Timer | undefined;
  private readonly table: Table;
  private readonly all = new Map<string, Timer>();
  /** Those that wait, the soonest first. */
  private readonly queue: Timer[] = [];

  /** They are stored at the session's end. */
  private readonly changed = sessionState((machine) => {
    const timers = new Set<Timer>();
    machine.atEnd(() => {
      for (const { slot, programId, subprogram, expires } of timers) {
        this.table.put(slot, new ByteWriter().u32(programId).u32(subprogram).u64(expires).finish());
      }
    });
    return timers;
  });

  constructor(private readonly machine: Machine) {
    this.table = machine.host.runTable('timers');
    for (const { key: slot, value } of [...this.table.scan()]) {
      const row = new ByteReader(value);
      const timer = { slot, programId: row.u32(), subprogram: row.u32(), expires: row.u64() };
      // In guest memory, its entry tells of being deleted.
      if (this.entryOf(timer)) this.add(timer);
      else this.table.delete(slot);
    }
    machine.maps.releaseListeners.add((map, address) => {
      const key = map.values.keyOfValue(address);
      for (const kind of TIMER_KINDS) if (key) this.forget(slotOf(map, kind, key));
    });
  }

  /** What identifies the field at this address; undefined if its entry has been deleted. */
  slotAt(kind: TimerKind, address: number): Uint8Array | undefined {
    for (const map of this.machine.maps.all()) {
      const offset = map.descriptor.specialFields?.[kind];
      const key = offset === undefined ? undefined : map.values.keyOfValue(address - offset);
      // An entry that an LRU map evicted is still in guest memory.
      if (key && map.live.read(key)) return slotOf(map, kind, key);
    }
    return undefined;
  }

  at(kind: TimerKind, address: number): Timer | undefined {
    const slot = this.slotAt(kind, address);
    return slot && this.all.get(toHex(slot));
  }

  create(slot: Uint8Array): void {
    this.changed(this.machine).add(this.add({ slot, programId: 0, subprogram: 0, expires: NEVER }));
  }

  change(timer: Timer, changes: Partial<Timer>): void {
    this.dequeue(timer);
    this.enqueue(Object.assign(timer, changes));
    this.changed(this.machine).add(timer);
  }

  /** One that a callback starts cannot be due at once, or time would never pass. */
  start(timer: Timer, time: bigint): void {
    const soonest = this.machine.environment.clock.now + (this.running ? 1n : 0n);
    this.change(timer, { expires: time < soonest ? soonest : time < NEVER ? time : NEVER - 1n });
  }

  /** Whether it was waiting. */
  cancel(timer: Timer): boolean {
    const wasPending = timer.expires !== NEVER;
    this.change(timer, { programId: 0, expires: NEVER });
    return wasPending;
  }

  /** Runs the callbacks whose time has come, in order, each with the clock at its own time. */
  fireDue(): void {
    const { clock } = this.machine.environment;
    const { now } = clock;
    for (let fired = 0; this.queue.length > 0 && this.queue[0].expires <= now; fired++) {
      const [next] = this.queue;
      if (fired === MAX_FIRINGS) {
        throw new DrybpfError('limit', `timers fired ${MAX_FIRINGS} times; let less time pass`);
      }
      try {
        clock.now = next.expires;
        this.fire(next);
      } finally {
        clock.now = now;
        this.running = undefined;
      }
    }
  }

  private fire(timer: Timer): void {
    const { machine } = this;
    const entry = this.entryOf(timer);
    const program = machine.host.executable(timer.programId);
    this.change(timer, { expires: NEVER });
    if (!entry || !program) return;
    const key = machine.memory.allocate(entry.key.length);
    machine.memory.write(key, entry.key);
    this.running = timer;
    const callback = machine.callbackAt(machine.instanceOf(program).callbackAddress(timer.subprogram));
    machine.runCallback(callback, entry.map.handle, key, entry.value);
    machine.memory.release(key, entry.key.length);
  }

  private entryOf({ slot }: Timer): { map: GuestMap; key: Uint8Array; value: number } | undefined {
    const live = this.machine.host.map(new ByteReader(slot).u32());
    const [map, key] = [live && this.machine.maps.of(live), slot.subarray(8)];
    const value = map?.values.lookup(key);
    return map && value !== undefined ? { map, key, value } : undefined;
  }

  private add(timer: Timer): Timer {
    this.all.set(toHex(timer.slot), timer);
    this.enqueue(timer);
    return timer;
  }

  /** How many in the queue expire at this time or before. */
  private countUntil(time: bigint): number {
    return countLeading(this.queue.length, (at) => this.queue[at].expires <= time);
  }

  private enqueue(timer: Timer): void {
    if (timer.expires !== NEVER) this.queue.splice(this.countUntil(timer.expires), 0, timer);
  }

  private dequeue(timer: Timer): void {
    if (timer.expires !== NEVER) this.queue.splice(this.queue.indexOf(timer, this.countUntil(timer.expires - 1n)), 1);
  }

  private forget(slot: Uint8Array): void {
    const timer = this.all.get(toHex(slot));
    if (!timer) return;
    this.all.delete(toHex(slot));
    this.dequeue(timer);
    this.changed(this.machine).delete(timer);
    this.table.delete(slot);
  }
}

export const timersOf = machineState((machine) => new Timers(machine));
