// The numbers that describe a register. Like all of this folder, it is compiled into the engine too: constants only.

/** Named as the kinds of `state/register.ts`. */
export enum KindNumber {
  uninit,
  scalar,
  ctx,
  stack,
  map_ptr,
  map_key,
  map_value,
  packet,
  packet_meta,
  packet_end,
  flow_keys,
  socket,
  sock_common,
  tcp_sock,
  xdp_sock,
  tp_buffer,
  btf_id,
  mem,
  buf,
  arena,
  func,
  dynptr_ptr,
  iterator,
}

/** A register's form is its kind's number, with its modifiers from this bit upwards. */
export const KIND_BITS = 8;

// Modifiers of a pointer's kind, in `flags`.
export const MAYBE_NULL = 1 << 0;
export const READ_ONLY = 1 << 1;
export const RINGBUF = 1 << 2;
export const USER = 1 << 3;
export const PERCPU = 1 << 4;
export const RCU = 1 << 5;
export const UNTRUSTED = 1 << 6;
export const TRUSTED = 1 << 7;
/** An object that the program allocated, of one of its own types. */
export const ALLOCATED = 1 << 8;
export const NON_OWNING = 1 << 9;
// On a `mem` pointer: the kind of dynptr that it is a slice of.
export const SLICE_OF_LOCAL = 1 << 10;
export const SLICE_OF_RINGBUF = 1 << 11;
export const SLICE_OF_SKB = 1 << 12;
export const SLICE_OF_XDP = 1 << 13;

/** In a scalar's `id`: it is the others of that id plus `off`. */
export const DISPLACED = 1 << 30;

/** In place of a packet pointer's range: a comparison showed it at or past the packet's end, or strictly past it. */
export const AT_PACKET_END = -1;
export const PAST_PACKET_END = -2;

/** No offset, fixed or variable, may reach this. */
export const MAX_OFFSET = 1 << 29;
