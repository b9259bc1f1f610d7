// The objects that programs allocate, and the lists, trees and kptrs that own them.
import { alignUp } from '../base/bytes.js';
import type { Btf } from '../btf/btf.js';
import { isKptr, isRoot, objectFieldsOf, type SpecialFields } from '../btf/special-fields.js';
import type { Machine } from './machine.js';
import { machineState } from './state.js';

interface Allocation {
  readonly size: number;
  /** The distance between the copies of two CPUs; 0 where they share one. */
  readonly cpuStride: number;
  readonly fields: SpecialFields | undefined;
}

/** An element of a list or tree. */
export interface Link {
  readonly node: number;
  readonly object: number;
}

/** A program cannot look into a list's or tree's own bytes, so their order is kept here, as an array. */
class Heap {
  private readonly allocations = new Map<number, Allocation>();
  private readonly collections = new Map<number, Link[]>();
  /** By node, the root that holds it. */
  private readonly owners = new Map<number, number>();
  private readonly layouts = new Map<Btf, Map<number, SpecialFields | undefined>>();

  constructor(private readonly machine: Machine) {
    machine.maps.releaseListeners.add((map, address) =>
      this.drop(this.takeOwned(address, map.descriptor.specialFields)),
    );
  }

  allocate(btf: Btf, typeId: number, perCpu: boolean): number {
    const { memory, host } = this.machine;
    const cpuStride = perCpu ? alignUp(btf.sizeOf(typeId), 8) : 0;
    const size = perCpu ? cpuStride * host.profile.cpus : btf.sizeOf(typeId);
    const fields = this.fieldsOf(btf, typeId);
    const address = memory.allocate(size);
    if (fields?.refcount !== undefined) memory.setU32(address + fields.refcount, 1);
    this.allocations.set(address, { size, cpuStride, fields });
    return address;
  }

  /** An object of the kernel's: `size` bytes, and behind them the count of its references. */
  allocateCounted(size: number): number {
    const address = this.machine.memory.allocate(size + 4);
    this.machine.memory.setU32(address + size, 1);
    const fields = { fields: [], refcount: size, spinLock: undefined, timer: undefined, workqueue: undefined };
    this.allocations.set(address, { size: size + 4, cpuStride: 0, fields });
    return address;
  }

  /** Anything that is not a per-CPU object has one copy for all. */
  forCpu(address: number, cpu: number): number {
    return address + cpu * (this.allocations.get(address)?.cpuStride ?? 0);
  }

  /** Whether the object was still alive. */
  acquire(address: number): boolean {
    return this.count(address, 1) > 1;
  }

  /** Gives up one reference to each object; the last frees it, with all that it owns. Uses up `pending`. */
  drop(pending: number[]): void {
    for (let address = pending.pop(); address !== undefined; address = pending.pop()) {
      const allocation = this.allocations.get(address);
      if (!allocation || this.count(address, -1) > 0) continue;
      this.allocations.delete(address);
      for (const owned of this.takeOwned(address, allocation.fields)) pending.push(owned);
      this.machine.memory.release(address, allocation.size);
    }
  }

  elementsOf(root: number): readonly Link[] {
    return this.collections.get(root) ?? [];
  }

  isLinked(node: number): boolean {
    return this.owners.has(node);
  }

  insert(root: number, index: number, link: Link): void {
    const elements = this.collections.get(root) ?? [];
    elements.splice(index, 0, link);
    this.collections.set(root, elements);
    this.owners.set(link.node, root);
  }

  /** The node that was there, or 0. A negative index counts from the end. */
  remove(root: number, index: number): number {
    const node = this.collections.get(root)?.splice(index, 1).at(0)?.node ?? 0;
    this.owners.delete(node);
    return node;
  }

  /** The count after the change; 0 for an object that has none. */
  private count(address: number, change: number): number {
    const offset = this.allocations.get(address)?.fields?.refcount;
    if (offset === undefined) return 0;
    const count = this.machine.memory.u32(address + offset) + change;
    this.machine.memory.setU32(address + offset, count);
    return count;
  }

  private takeOwned(address: number, special: SpecialFields | undefined): number[] {
    return (special?.fields ?? []).flatMap((field) => {
      const place = address + field.offset;
      if (isKptr(field)) return field.kind === 'kptr_untrusted' ? [] : [this.machine.memory.u32(place)];
      if (!isRoot(field)) return [];
      const elements = this.elementsOf(place);
      this.collections.delete(place);
      for (const { node } of elements) this.owners.delete(node);
      return elements.map(({ object }) => object);
    });
  }

  private fieldsOf(btf: Btf, typeId: number): SpecialFields | undefined {
    const known = this.layouts.get(btf) ?? new Map<number, SpecialFields | undefined>();
    this.layouts.set(btf, known);
    if (!known.has(typeId)) known.set(typeId, objectFieldsOf(btf, typeId, this.machine.host.profile));
    return known.get(typeId);
  }
}

export const heapOf = machineState((machine) => new Heap(machine));
