// Calls that resize and copy an XDP buffer.
import { alignUp } from '../../base/bytes.js';
import { EACCES, EFAULT, EINVAL, EOPNOTSUPP } from '../../uapi/errno.js';
import { PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { xdpAt } from '../packet/current.js';
import { ETHERNET_SIZE } from '../packet/packet.js';
import { isValidMetaLength, type XdpBuffer } from '../packet/xdp.js';
import { always, model, type Models } from './define.js';

function rangeError(xdp: XdpBuffer, offset: number, length: number): number {
  if (offset > 0xffff || length > 0xffff) return -EFAULT;
  return offset + length > xdp.length ? -EINVAL : 0;
}

export function loadXdpBytes(machine: Machine, context: number, offset: number, to: number, length: number): number {
  const xdp = xdpAt(machine, context);
  const error = rangeError(xdp, offset, length);
  if (error === 0) machine.memory.copy(to, xdp.data + offset, length);
  return error;
}

export function storeXdpBytes(machine: Machine, context: number, offset: number, from: number, length: number): number {
  const xdp = xdpAt(machine, context);
  const error = rangeError(xdp, offset, length);
  if (error === 0) machine.memory.copy(xdp.data + offset, from, length);
  return error;
}

function adjustHead(machine: Machine, context: number, delta: number): number {
  const { fields, data, metaLength, linearLength, floor } = xdpAt(machine, context);
  const meta = data - metaLength;
  if (meta + delta < floor || linearLength - delta < ETHERNET_SIZE) return -EINVAL;
  machine.memory.copy(meta + delta, meta, metaLength);
  fields.set('data_meta', meta + delta).set('data', data + delta);
  return 0;
}

function adjustMeta(machine: Machine, context: number, delta: number): number {
  const { fields, data, metaLength, floor } = xdpAt(machine, context);
  const length = metaLength - delta;
  if (length < 0 || data - length < floor) return -EINVAL;
  if (!isValidMetaLength(length)) return -EACCES;
  fields.set('data_meta', data - length);
  return 0;
}

/** A packet with fragments grows only within the last of them. */
function adjustTail(machine: Machine, context: number, delta: number): number {
  const xdp = xdpAt(machine, context);
  const { data, length, fragmentBytes } = xdp;
  const room = fragmentBytes > 0 ? alignUp(fragmentBytes, PAGE_SIZE) - fragmentBytes : xdp.ceiling - data - length;
  if (delta > room || length + delta < ETHERNET_SIZE) return -EINVAL;
  if (delta > 0) machine.memory.clear(data + length, delta);
  if (fragmentBytes > 0) xdp.fragmentBytes = Math.max(0, fragmentBytes + delta);
  xdp.fields.set('data_end', data + length + delta - xdp.fragmentBytes);
  return 0;
}

/** Only a driver has these, and a test run has none. */
const NO_DRIVER = always(-EOPNOTSUPP);

export const XDP_CALLS: Models = {
  bpf_xdp_adjust_head: model(['ptr', 'int'], 'int', adjustHead),
  bpf_xdp_adjust_meta: model(['ptr', 'int'], 'int', adjustMeta),
  bpf_xdp_adjust_tail: model(['ptr', 'int'], 'int', adjustTail),
  bpf_xdp_get_buff_len: model(['ptr'], 'u32', (machine, context) => xdpAt(machine, context).length),
  bpf_xdp_load_bytes: model(['ptr', 'u32', 'ptr', 'u32'], 'int', loadXdpBytes),
  bpf_xdp_store_bytes: model(['ptr', 'u32', 'ptr', 'u32'], 'int', storeXdpBytes),
  bpf_xdp_metadata_rx_hash: NO_DRIVER,
  bpf_xdp_metadata_rx_timestamp: NO_DRIVER,
  bpf_xdp_metadata_rx_vlan_tag: NO_DRIVER,
};
