// An XDP buffer: a page with room before and behind the packet, and the `xdp_md` that shows it.
import { XDP_MD } from '../../spec/contexts/layouts.js';
import type { Device } from '../environment.js';
import { PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { machineState } from '../state.js';
import { GuestStruct } from '../struct.js';
import { MAX_FRAGMENT_BYTES, TAILROOM, type Packet, type Redirect } from './packet.js';

export const XDP_HEADROOM = 256;
/** The start of the headroom is kept for the kernel's own record of the frame. */
export const XDP_FRAME_SIZE = 40;

export const isValidMetaLength = (length: number): boolean => length % 4 === 0 && length <= 255;

/** One packet is in a machine at a time, so they all use the same memory. */
const placeOf = machineState(({ memory }) => ({
  fields: new GuestStruct(memory, XDP_MD, memory.allocate(XDP_MD.size)),
  page: memory.allocatePages(PAGE_SIZE + MAX_FRAGMENT_BYTES),
}));

export class XdpBuffer implements Packet {
  readonly fields: GuestStruct<keyof typeof XDP_MD.fields>;
  readonly context: number;
  /** The bounds that the packet's head and linear part may grow to. */
  readonly floor: number;
  readonly ceiling: number;
  /** Every fragment but the last is a full page. */
  fragmentBytes: number;
  redirect: Redirect | undefined;

  /** `bytes` starts with `metaLength` bytes of metadata, which count towards `linearLength`. */
  constructor(
    machine: Machine,
    readonly device: Device,
    bytes: Uint8Array,
    metaLength: number,
    linearLength: number,
  ) {
    const { fields, page } = placeOf(machine);
    const start = page + XDP_HEADROOM - metaLength;
    machine.memory.clear(page, XDP_HEADROOM);
    machine.memory.write(start, bytes);
    fields.set('data_meta', start).set('data', start + metaLength);
    fields.set('data_end', start + linearLength).set('ingress_ifindex', device.ifindex);
    this.fields = fields;
    this.context = fields.address;
    this.floor = page + XDP_FRAME_SIZE;
    this.ceiling = page + PAGE_SIZE - TAILROOM;
    this.fragmentBytes = bytes.length - linearLength;
  }

  get data(): number {
    return this.fields.get('data');
  }

  get metaLength(): number {
    return this.data - this.fields.get('data_meta');
  }

  get linearLength(): number {
    return this.fields.get('data_end') - this.data;
  }

  get length(): number {
    return this.linearLength + this.fragmentBytes;
  }

  isContiguous(offset: number, length: number): boolean {
    const beyond = offset - this.linearLength;
    return beyond < 0 ? beyond + length <= 0 : (beyond % PAGE_SIZE) + length <= PAGE_SIZE;
  }
}
