// Calls on the options of the TCP header that a `sock_ops` program is shown.
import { equalBytes } from '../../base/bytes.js';
import { SOCK_OPS } from '../../spec/contexts/layouts.js';
import { EEXIST, EFAULT, EINVAL, ENOENT, ENOMSG, ENOSPC, EPERM } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { isOptionKind, parseTcpOptions, TCP_HEADER_SIZE, type TcpOptions } from '../packet/tcp.js';
import { addEffect } from '../runs/current.js';
import { runState } from '../state.js';
import { GuestStruct } from '../struct.js';
import { model, type Models } from './define.js';

/** The operations in which a program asks for room in a header, and then fills it. */
const BPF_SOCK_OPS_HDR_OPT_LEN_CB = 14;
export const BPF_SOCK_OPS_WRITE_HDR_OPT_CB = 15;
const BPF_LOAD_HDR_OPT_TCP_SYN = 1;
const MAX_OPTION_BYTES = 40;
/** An option's kind and length. */
const HEAD_SIZE = 2;
/** Experiments share these kinds, and tell their options apart by a number of 2 or 4 bytes behind the head. */
const EXPERIMENTAL = [253, 254];
const [SHORT_NAME, LONG_NAME] = [HEAD_SIZE + 2, HEAD_SIZE + 4];

const reservedOf = runState(() => ({ bytes: 0 }));

class Header {
  private readonly context: GuestStruct<keyof typeof SOCK_OPS.fields>;
  readonly operation: number;
  /** The bytes that its options take; negative where the operation has no header. */
  readonly used: number;
  private readonly options: TcpOptions;

  constructor({ memory }: Machine, address: number) {
    const context = (this.context = new GuestStruct(memory, SOCK_OPS, address));
    const start = context.get('skb_data') + TCP_HEADER_SIZE;
    this.operation = context.get('op');
    this.used = context.get('skb_data_end') - start;
    this.options = parseTcpOptions(memory.at(start, Math.max(0, this.used)));
  }

  /** The first option of the same kind as `name`, and with the same bytes as far as that goes on behind its head. */
  named(name: Uint8Array): Uint8Array | undefined {
    const experiment = name.subarray(HEAD_SIZE);
    return this.options.list.find(
      (option) => option[0] === name[0] && equalBytes(option.subarray(HEAD_SIZE, name.length), experiment),
    );
  }

  get isMalformed(): boolean {
    return this.options.rest === 'malformed';
  }

  append(option: Uint8Array): number {
    if (this.options.rest !== 'nothing') return this.isMalformed ? -EFAULT : -ENOSPC;
    const end = this.context.get('skb_data_end');
    this.context.memory.write(end, option);
    this.context.set('skb_data_end', end + option.length);
    return 0;
  }
}

/** Whether a program's buffer starts with an option's head, and has room for the length stated there. */
const startsWithOption = (buffer: Uint8Array): boolean =>
  buffer.length >= HEAD_SIZE && isOptionKind(buffer[0]) && buffer[1] <= buffer.length;

function load(header: Header, buffer: Uint8Array, flags: number): number {
  const [kind, stated] = buffer;
  const isName = EXPERIMENTAL.includes(kind) ? stated === SHORT_NAME || stated === LONG_NAME : stated === 0;
  if (!startsWithOption(buffer) || !isName || flags > BPF_LOAD_HDR_OPT_TCP_SYN) return -EINVAL;
  // No world keeps a connection's SYN.
  if (flags !== 0) return -ENOENT;
  if (header.used < 0 || header.operation === BPF_SOCK_OPS_HDR_OPT_LEN_CB) return -EPERM;
  const option = header.named(buffer.subarray(0, stated || HEAD_SIZE));
  if (!option) return header.isMalformed ? -EFAULT : -ENOMSG;
  buffer.set(option.subarray(0, buffer.length));
  return option.length > buffer.length ? -ENOSPC : option.length;
}

function store(header: Header, buffer: Uint8Array, flags: number): number {
  if (header.used < 0 || header.operation !== BPF_SOCK_OPS_WRITE_HDR_OPT_CB) return -EPERM;
  if (!startsWithOption(buffer) || flags !== 0) return -EINVAL;
  const [kind, size] = buffer;
  const isExperiment = EXPERIMENTAL.includes(kind);
  if (header.used + size > MAX_OPTION_BYTES) return -ENOSPC;
  if (isExperiment && size < SHORT_NAME) return -EINVAL;
  const isThere = header.named(buffer.subarray(0, isExperiment ? SHORT_NAME : HEAD_SIZE));
  return isThere ? -EEXIST : header.append(buffer.subarray(0, size));
}

const withBuffer = (call: typeof load) =>
  model(['ptr', 'ptr', 'u32', 'wide'], 'int', (machine, context, buffer, size, flags) =>
    call(new Header(machine, context), machine.memory.at(buffer, size), flags),
  );

export const HEADER_OPTION_CALLS: Models = {
  bpf_load_hdr_opt: withBuffer(load),
  bpf_store_hdr_opt: withBuffer(store),
  bpf_reserve_hdr_opt: model(['ptr', 'u32', 'wide'], 'int', (machine, context, size, flags) => {
    const [header, reserved] = [new Header(machine, context), reservedOf(machine)];
    if (header.operation !== BPF_SOCK_OPS_HDR_OPT_LEN_CB) return -EPERM;
    if (flags !== 0 || size < HEAD_SIZE) return -EINVAL;
    if (Math.max(0, header.used) + reserved.bytes + size > MAX_OPTION_BYTES) return -ENOSPC;
    reserved.bytes += size;
    return addEffect(machine, 'reserve_header_option', { bytes: size });
  }),
};
