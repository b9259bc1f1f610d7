// The memory that worlds describe. It outlasts a command, so that a pointer kept in a map still leads somewhere.
import { alignUp, ByteReader, ByteWriter } from '../../base/bytes.js';
import { DrybpfError } from '../../base/errors.js';
import { numberKey, numberOfKey, type Table } from '../../maps/table.js';
import { DESCRIBED_END, DESCRIBED_START, PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { machineState, sessionState } from '../state.js';

/** The numbers are stored. */
export const SPACE = { either: 0, user: 1, kernel: 2 } as const;

export interface Region {
  /** The same name gives the same address. */
  readonly name: string;
  readonly address: number;
  readonly size: number;
  space: number;
}

/** Nothing lives this far behind a region, so a read that overshoots faults. */
const GAP = PAGE_SIZE;
const CURSOR_KEY = numberKey(0);

const pagesOf = (address: number, size: number): number[] =>
  Array.from({ length: Math.ceil(size / PAGE_SIZE) }, (_, index) => address / PAGE_SIZE + index);

/** Regions start on pages and are handed out in a ring, so the oldest make room. */
class DescribedMemory {
  private readonly table: Table;
  private readonly byName = new Map<string, Region>();
  private readonly byPage = new Map<number, Region>();
  private cursor = DESCRIBED_START;

  /** Those in use in this session, which are stored at its end. */
  private readonly inUse = sessionState((machine) => {
    const regions = new Set<Region>();
    machine.atEnd(() => regions.forEach((region) => this.store(region)));
    return regions;
  });

  constructor(private readonly machine: Machine) {
    this.table = machine.host.runTable('described');
    for (const { key, value } of this.table.scan()) {
      const address = numberOfKey(key);
      if (address === 0) this.cursor = numberOfKey(value);
      else this.restore(address, new ByteReader(value));
    }
  }

  named(name: string): Region | undefined {
    return this.byName.get(name);
  }

  at(address: number): Region | undefined {
    const region = this.byPage.get(Math.floor(address / PAGE_SIZE));
    return region && address < region.address + region.size ? region : undefined;
  }

  isInUse(name: string): boolean {
    const region = this.named(name);
    return region !== undefined && this.inUse(this.machine).has(region);
  }

  /** Marks a region as one that this session may change. */
  use(region: Region): Region {
    this.inUse(this.machine).add(region);
    return region;
  }

  /** Zeroed, unless this session has it already. */
  claim(name: string, size: number): Region {
    const known = this.named(name);
    if (known && known.size >= size && this.isInUse(name)) return known;
    if (known && known.size < size) this.evict(known);
    const region = this.named(name) ?? this.add({ name, address: this.makeRoom(size), size, space: SPACE.either });
    this.machine.memory.clear(region.address, alignUp(region.size, PAGE_SIZE) + GAP);
    return this.use(region);
  }

  private makeRoom(size: number): number {
    const span = alignUp(size, PAGE_SIZE) + GAP;
    const inUse = this.inUse(this.machine);
    for (let searched = 0; searched + span <= DESCRIBED_END - DESCRIBED_START; searched += span) {
      const address = this.cursor + span > DESCRIBED_END ? DESCRIBED_START : this.cursor;
      this.cursor = address + span;
      const overlapped = pagesOf(address, span).flatMap((page) => this.byPage.get(page) ?? []);
      if (overlapped.some((region) => inUse.has(region))) continue;
      for (const region of overlapped) this.evict(region);
      this.table.put(CURSOR_KEY, numberKey(this.cursor));
      return address;
    }
    const limit = `${(DESCRIBED_END - DESCRIBED_START) >> 20} MiB, with at least ${(2 * PAGE_SIZE) >> 10} KiB an object`;
    throw new DrybpfError('limit', `the world describes more memory than the limit of ${limit}`);
  }

  private add(region: Region): Region {
    this.byName.set(region.name, region);
    for (const page of pagesOf(region.address, region.size + GAP)) this.byPage.set(page, region);
    return region;
  }

  private evict(region: Region): void {
    this.byName.delete(region.name);
    for (const page of pagesOf(region.address, region.size + GAP)) this.byPage.delete(page);
    this.machine.memory.clear(region.address, region.size);
    this.inUse(this.machine).delete(region);
    this.table.delete(numberKey(region.address));
  }

  /** A row: the size, the space, the name's length, the name, and the bytes up to the last that is not zero. */
  private store({ name, address, size, space }: Region): void {
    const bytes = this.machine.memory.at(address, size);
    const label = Buffer.from(name);
    const row = new ByteWriter().u32(size).u32(space).u32(label.length).bytes(label);
    this.table.put(numberKey(address), row.bytes(bytes.subarray(0, bytes.findLastIndex(Boolean) + 1)).finish());
  }

  private restore(address: number, row: ByteReader): void {
    const [size, space] = [row.u32(), row.u32()];
    const name = Buffer.from(row.take(row.u32())).toString();
    if (address < DESCRIBED_START || address + size + GAP > DESCRIBED_END || row.remaining > size) {
      throw new DrybpfError('store', "the state is damaged: a world's memory lies outside its bounds");
    }
    this.add({ name, address, size, space });
    this.machine.memory.write(address, row.take(row.remaining));
  }
}

export const describedMemory = machineState((machine) => new DescribedMemory(machine));
