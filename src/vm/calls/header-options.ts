// Calls on the options of the TCP header that a `sock_ops` program is shown.
import { equalBytes } from '../../base/bytes.js';
import { SOCK_OPS } from '../../spec/contexts/layouts.js';
import { EEXIST, EFAULT, EINVAL, ENOENT, ENOMSG, ENOSPC, EPERM } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { addEffect } from '../runs/current.js';
import { runState } from '../state.js';
import { GuestStruct } from '../struct.js';
import { model, type Models } from './define.js';

const BPF_SOCK_OPS_HDR_OPT_LEN_CB = 14;
export const BPF_SOCK_OPS_WRITE_HDR_OPT_CB = 15;
const BPF_LOAD_HDR_OPT_TCP_SYN = 1;
const [FIXED_HEADER, MAX_OPTION_BYTES] = [20, 40];
const [END, PADDING] = [0, 1];
/** These kinds are told apart by a number that follows their length. */
const EXPERIMENTAL = [253, 254];

const reservedOf = runState(() => ({ bytes: 0 }));

const contextAt = ({ memory }: Machine, address: number) => new GuestStruct(memory, SOCK_OPS, address);

function optionsAt(machine: Machine, address: number): Uint8Array | undefined {
  const context = contextAt(machine, address);
  const start = context.get('skb_data') + FIXED_HEADER;
  const size = context.get('skb_data_end') - start;
  return size < 0 ? undefined : machine.memory.at(start, size);
}

/** The option, or a negated errno. */
function find(options: Uint8Array, kind: number, magic: Uint8Array): Uint8Array | number {
  for (let at = 0; at < options.length && options[at] !== END;) {
    const size = options[at] === PADDING ? 1 : (options.at(at + 1) ?? 0);
    if (options[at] !== PADDING && (size < 2 || at + size > options.length)) return -EFAULT;
    const option = options.subarray(at, (at += size));
    if (option[0] === kind && equalBytes(option.subarray(2, 2 + magic.length), magic)) return option;
  }
  return -ENOMSG;
}

function load(machine: Machine, context: number, buffer: number, room: number, flags: number): number {
  const wanted = machine.memory.at(buffer, room);
  const [kind, size] = wanted;
  const lengths = EXPERIMENTAL.includes(kind) ? [4, 6] : [0];
  if (room < 2 || flags > BPF_LOAD_HDR_OPT_TCP_SYN || size > room || kind <= PADDING || !lengths.includes(size))
    return -EINVAL;
  // No world keeps a connection's SYN.
  if (flags !== 0) return -ENOENT;
  const options = optionsAt(machine, context);
  if (!options || contextAt(machine, context).get('op') === BPF_SOCK_OPS_HDR_OPT_LEN_CB) return -EPERM;
  const found = find(options, kind, wanted.subarray(2, size));
  if (typeof found === 'number') return found;
  wanted.set(found.subarray(0, room));
  return found.length > room ? -ENOSPC : found.length;
}

function store(machine: Machine, address: number, from: number, room: number, flags: number): number {
  const context = contextAt(machine, address);
  const options = optionsAt(machine, address);
  if (!options || context.get('op') !== BPF_SOCK_OPS_WRITE_HDR_OPT_CB) return -EPERM;
  const option = machine.memory.at(from, room);
  const [kind, size] = option;
  if (room < 2 || flags !== 0 || size > room || kind <= PADDING) return -EINVAL;
  if (options.length + size > MAX_OPTION_BYTES) return -ENOSPC;
  if (EXPERIMENTAL.includes(kind) && size < 4) return -EINVAL;
  const found = find(options, kind, option.subarray(2, EXPERIMENTAL.includes(kind) ? 4 : 2));
  if (found !== -ENOMSG) return typeof found === 'number' ? found : -EEXIST;
  machine.memory.copy(context.get('skb_data_end'), from, size);
  context.set('skb_data_end', context.get('skb_data_end') + size);
  return 0;
}

function reserve(machine: Machine, context: number, size: number, flags: number): number {
  if (contextAt(machine, context).get('op') !== BPF_SOCK_OPS_HDR_OPT_LEN_CB) return -EPERM;
  if (flags !== 0 || size < 2) return -EINVAL;
  const reserved = reservedOf(machine);
  if ((optionsAt(machine, context)?.length ?? 0) + reserved.bytes + size > MAX_OPTION_BYTES) return -ENOSPC;
  reserved.bytes += size;
  return addEffect(machine, 'reserve_header_option', { bytes: size });
}

export const HEADER_OPTION_CALLS: Models = {
  bpf_load_hdr_opt: model(['ptr', 'ptr', 'u32', 'wide'], 'int', load),
  bpf_store_hdr_opt: model(['ptr', 'ptr', 'u32', 'wide'], 'int', store),
  bpf_reserve_hdr_opt: model(['ptr', 'u32', 'wide'], 'int', reserve),
};
