// An arena's 32-bit address space, whose pages come into guest memory one by one.
import { equalBytes } from '../../base/bytes.js';
import { u32Bytes, u32Of, type LiveMap } from '../../maps/live-map.js';
import { BPF_F_NO_USER_CONV } from '../../uapi/flags.js';
import type { ArenaPlan } from '../compile/linkage.js';
import type { Executable } from '../host.js';
import { CONTROL, PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { machineState, sessionState } from '../state.js';

const ADDRESS_SPACE = 2 ** 32;
/** Where an arena that names no address of its own ends in user space. */
const DEFAULT_USER_END = 0x7f01_0000_0000n;

class Arena implements ArenaPlan {
  readonly pageTable: number;
  readonly userStart: bigint;
  readonly userHigh: bigint;
  /** The lower half of `userStart`. */
  private readonly start: number;
  private readonly pageCount: number;
  private bounced = { address: 0, size: 0 };
  /** Where each page that this session has touched lies. */
  private readonly residentPages = sessionState(() => {
    const pages = new Map<number, number>();
    this.machine.atEnd(() => pages.forEach((address, page) => this.writeBack(page, address)));
    return pages;
  });

  constructor(
    private readonly machine: Machine,
    private readonly live: LiveMap,
  ) {
    const { extra, maxEntries, flags } = live.descriptor;
    this.pageCount = maxEntries;
    this.pageTable = machine.memory.allocate((4 * ADDRESS_SPACE) / PAGE_SIZE);
    this.userStart = extra || DEFAULT_USER_END - BigInt(maxEntries * PAGE_SIZE);
    this.start = Number(BigInt.asUintN(32, this.userStart));
    this.userHigh = flags & BPF_F_NO_USER_CONV ? 0n : this.userStart - BigInt(this.start);
  }

  /** Where to make an access that compiled code could not place. What is not allocated reads as zero. */
  open(address: number, size: number): number {
    const { memory } = this.machine;
    const placed = this.locate(address);
    if (placed !== undefined && (address % PAGE_SIZE) + size <= PAGE_SIZE) return placed;
    const last = this.locate(address + size - 1);
    this.bounced = { address, size: placed === undefined || last === undefined ? 0 : size };
    memory.clear(CONTROL.arenaBounce, size);
    this.eachBouncedByte((bounce, real) => memory.copy(bounce, real, 1));
    return CONTROL.arenaBounce;
  }

  /** After a write to the address that `open` gave in place of the real one. */
  close(): void {
    this.eachBouncedByte((bounce, real) => this.machine.memory.copy(real, bounce, 1));
  }

  /** The user address of `count` new pages, at `wanted` unless that is 0; 0 if there is no room. */
  allocate(wanted: bigint, count: number): bigint {
    const taken = [...this.live.keys()].map((key) => u32Of(key)).sort((a, b) => a - b);
    let first = wanted === 0n ? 0 : this.pageOf(Number(BigInt.asUintN(32, wanted)));
    if (!Number.isInteger(first) || first < 0) return 0n;
    for (const page of taken) {
      if (page < first || page >= first + count) continue;
      if (wanted !== 0n) return 0n;
      first = page + 1;
    }
    if (first + count > this.pageCount) return 0n;
    for (let page = first; page < first + count; page++) this.live.update(u32Bytes(page), new Uint8Array(PAGE_SIZE), 0);
    return this.userStart + BigInt(first * PAGE_SIZE);
  }

  free(address: number, count: number): void {
    const first = Math.floor(this.pageOf(address));
    const pages = this.residentPages(this.machine);
    for (let page = first; page >= 0 && page < Math.min(first + count, this.pageCount); page++) {
      this.live.delete(u32Bytes(page));
      const resident = pages.get(page);
      if (resident !== undefined) this.evict(page, resident);
      pages.delete(page);
    }
  }

  private pageOf(address: number): number {
    return (address - this.start) / PAGE_SIZE;
  }

  private tableEntry(page: number): number {
    return this.pageTable + 4 * (this.start / PAGE_SIZE + page);
  }

  private eachBouncedByte(visit: (bounce: number, real: number) => void): void {
    const { address, size } = this.bounced;
    for (let at = 0; at < size; at++) {
      const real = this.locate(address + at);
      if (real !== undefined) visit(CONTROL.arenaBounce + at, real);
    }
  }

  private locate(address: number): number | undefined {
    const { memory } = this.machine;
    const page = Math.floor(this.pageOf(address));
    const pages = this.residentPages(this.machine);
    let resident = pages.get(page);
    if (resident === undefined) {
      const contents = page >= 0 && page < this.pageCount ? this.live.read(u32Bytes(page)) : undefined;
      if (!contents) return undefined;
      resident = memory.allocate(PAGE_SIZE);
      memory.write(resident, contents);
      memory.setU32(this.tableEntry(page), resident);
      pages.set(page, resident);
    }
    return resident + (address % PAGE_SIZE);
  }

  private writeBack(page: number, address: number): void {
    const contents = this.machine.memory.read(address, PAGE_SIZE);
    const stored = this.live.read(u32Bytes(page));
    if (stored && !equalBytes(stored, contents)) this.live.write(u32Bytes(page), contents);
    this.evict(page, address);
  }

  private evict(page: number, address: number): void {
    this.machine.memory.setU32(this.tableEntry(page), 0);
    this.machine.memory.release(address, PAGE_SIZE);
  }
}

const arenasOf = machineState(() => new Map<number, Arena>());

export function arenaOf(machine: Machine, live: LiveMap): Arena {
  const arenas = arenasOf(machine);
  const arena = arenas.get(live.id) ?? new Arena(machine, live);
  arenas.set(live.id, arena);
  return arena;
}

/** An object has one arena at most. */
export function programArena(machine: Machine, { maps }: Executable): Arena | undefined {
  const live = maps.find(({ descriptor }) => descriptor.type === 'arena');
  return live && arenaOf(machine, live);
}
