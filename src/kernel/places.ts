// The simulated interfaces and cgroups. Any name or path comes to exist on use.
import { posix } from 'node:path';
import { kernelError } from '../maps/errors.js';
import { EINVAL } from '../uapi/errno.js';
import type { NamedRecord } from './objects.js';

const CGROUP_MOUNT = /^\/sys\/fs\/cgroup(\/unified)?(?=\/|$)/;
const MAX_INTERFACE_NAME = 15;

abstract class Places {
  constructor(protected readonly records: NamedRecord[]) {}

  all(): readonly NamedRecord[] {
    return this.records;
  }

  get(id: number): NamedRecord | undefined {
    return this.records.find((record) => record.id === id);
  }

  protected provide(name: string): NamedRecord {
    const known = this.records.find((record) => record.name === name);
    if (known) return known;
    const record = { id: this.records.length + 1, name };
    this.records.push(record);
    return record;
  }
}

/** An id is the interface's index; `lo` is 1. */
export class Interfaces extends Places {
  named(name: string): NamedRecord {
    if (name === '' || Buffer.byteLength(name) > MAX_INTERFACE_NAME || /[\s/:]/.test(name)) {
      throw kernelError(EINVAL, `an interface's name has 1 to ${MAX_INTERFACE_NAME} bytes and no space, / or :`);
    }
    return this.provide(name);
  }
}

/** A name is the path from the root cgroup, which is `/` or `/sys/fs/cgroup` and has the id 1. */
export class Cgroups extends Places {
  named(path: string): NamedRecord {
    return this.lineage(path)[0];
  }

  /** The cgroup, its parent, and so on up to the root. */
  lineage(path: string): NamedRecord[] {
    const steps = posix.resolve('/', path).replace(CGROUP_MOUNT, '').split('/').filter(Boolean);
    const names = ['/', ...steps.map((_, depth) => `/${steps.slice(0, depth + 1).join('/')}`)];
    return names.map((name) => this.provide(name)).reverse();
  }
}
