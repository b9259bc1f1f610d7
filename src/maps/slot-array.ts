// Arrays whose slots are empty or hold an object: a program, a map, a device, a CPU's queue, a socket.
import { E2BIG, EEXIST, EINVAL, ENODEV, ENOENT, EOVERFLOW } from '../uapi/errno.js';
import { BPF_ANY, BPF_NOEXIST } from '../uapi/flags.js';
import { IndexedMap } from './array.js';
import { existenceError, u32Of } from './live-map.js';
import type { Entry } from './table.js';

const MAX_CPU_QUEUE_SIZE = 16384;

/** Program arrays, arrays of maps and of cgroups. A value is the object's id. */
export class ObjectArray extends IndexedMap {
  /** Set on a program array whose pins are missing: Linux empties it, but the pin may only have been moved. */
  hidden = false;

  override read(key: Uint8Array): Uint8Array | undefined {
    return this.hidden ? undefined : super.read(key);
  }

  override stored(after?: Uint8Array): Iterable<Entry> {
    return this.hidden ? [] : super.stored(after);
  }

  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    if (flags !== BPF_ANY) return EINVAL;
    if (!this.inRange(key)) return E2BIG;
    const error = this.referenceError(value);
    if (!error) this.store(key, value);
    return error;
  }

  override delete(key: Uint8Array): number {
    if (!this.inRange(key)) return E2BIG;
    return !this.hidden && this.erase(key) ? 0 : ENOENT;
  }
}

/** Device and CPU maps. A value is an interface index or a queue size, 0 for none, and perhaps a program's id. */
export class RedirectArray extends IndexedMap {
  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    const error = this.flagsError(flags) || this.slotError(key, value, flags);
    if (error) return error;
    if (u32Of(value) === 0) this.erase(key);
    else this.store(key, value);
    return 0;
  }

  override delete(key: Uint8Array): number {
    if (!this.inRange(key)) return EINVAL;
    this.erase(key);
    return 0;
  }

  private slotError(key: Uint8Array, value: Uint8Array, flags: number): number {
    if (!this.inRange(key)) return E2BIG;
    if (flags === BPF_NOEXIST) return EEXIST;
    if (this.descriptor.type === 'devmap') {
      return u32Of(value) === 0 && value.some((byte) => byte !== 0) ? EINVAL : this.referenceError(value);
    }
    if (u32Of(value) > MAX_CPU_QUEUE_SIZE) return EOVERFLOW;
    if (u32Of(key) >= this.host.cpus) return ENODEV;
    return u32Of(value) === 0 ? 0 : this.referenceError(value);
  }
}

/** Socket, XSK and reuseport arrays. A value is a simulated socket's number. */
export class SocketArray extends IndexedMap {
  override update(key: Uint8Array, value: Uint8Array, flags: number): number {
    const error =
      this.flagsError(flags) || (this.inRange(key) ? existenceError(flags, this.read(key) !== undefined) : E2BIG);
    if (!error) this.store(key, value);
    return error;
  }

  override delete(key: Uint8Array): number {
    const { type } = this.descriptor;
    if (!this.inRange(key)) return type === 'reuseport_sockarray' ? E2BIG : EINVAL;
    if (this.erase(key) || type === 'xskmap') return 0;
    return type === 'sockmap' ? EINVAL : ENOENT;
  }
}
