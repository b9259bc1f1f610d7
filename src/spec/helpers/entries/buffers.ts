// Helpers for ring buffers, perf buffers and dynptrs.
import type { HelperEntries } from '../entry.js';
import {
  ANY,
  CALLBACK,
  CALLBACK_DATA,
  CTX,
  IN,
  MAP,
  OUT,
  SIZE_OR_ZERO,
  struct,
  VOID,
  type Argument,
} from '../kinds.js';

const ALLOCATION_SIZE: Argument = { kind: 'allocation-size' };
const RECORD: Argument = { kind: 'ringbuf-record', released: true };
const DYNPTR: Argument = { kind: 'dynptr', readOnly: true };
const RECORD_DYNPTR: Argument = { kind: 'dynptr', dynptr: 'ringbuf', released: true };
const newDynptr = (dynptr: Argument['dynptr']): Argument => ({ kind: 'dynptr', dynptr, written: true, filled: true });

export const BUFFER_HELPERS = {
  perf_event_output: {
    since: '4.4',
    c: 'long @(void *ctx, void *map, u64 flags, void *data, u64 size)',
    purpose: 'Sends a record to a perf buffer.',
    errors: 'ENOENT if nobody reads it, E2BIG for a bad index, ENOSPC when full.',
    args: [CTX, MAP, ANY, IN, SIZE_OR_ZERO],
    gplOnly: true,
  },
  skb_output: {
    since: '5.5',
    c: 'long @(void *ctx, void *map, u64 flags, void *data, u64 size)',
    purpose: 'Sends a record and the start of a traced packet to a perf buffer.',
    errors: 'As bpf_perf_event_output; EFAULT past the packet.',
    args: [struct('sk_buff'), MAP, ANY, IN, SIZE_OR_ZERO],
    gplOnly: true,
  },
  xdp_output: {
    since: '5.7',
    c: 'long @(void *ctx, void *map, u64 flags, void *data, u64 size)',
    purpose: 'Sends a record and the start of a traced XDP frame to a perf buffer.',
    errors: 'As bpf_perf_event_output; EFAULT past the frame.',
    args: [struct('xdp_buff'), MAP, ANY, IN, SIZE_OR_ZERO],
    gplOnly: true,
  },
  ringbuf_output: {
    since: '5.8',
    c: 'long @(void *ringbuf, void *data, u64 size, u64 flags)',
    purpose: 'Copies a record into a ring buffer.',
    errors: 'EAGAIN when full, EINVAL for bad flags.',
    args: [MAP, IN, SIZE_OR_ZERO, ANY],
  },
  ringbuf_reserve: {
    since: '5.8',
    c: 'void *@(void *ringbuf, u64 size, u64 flags)',
    purpose: 'Reserves a record, which must be submitted or discarded.',
    errors: 'NULL when full.',
    args: [MAP, ALLOCATION_SIZE, ANY],
    returns: { kind: 'ringbuf-record', nullable: true, reference: 'new' },
  },
  ringbuf_submit: {
    since: '5.8',
    c: 'void @(void *data, u64 flags)',
    purpose: 'Publishes a reserved record.',
    args: [RECORD, ANY],
    returns: VOID,
  },
  ringbuf_discard: {
    since: '5.8',
    c: 'void @(void *data, u64 flags)',
    purpose: 'Drops a reserved record.',
    args: [RECORD, ANY],
    returns: VOID,
  },
  ringbuf_query: {
    since: '5.8',
    c: 'u64 @(void *ringbuf, u64 flags)',
    purpose: "Gives a ring buffer's size, positions or unread bytes.",
    errors: '0 for an unknown question.',
    args: [MAP, ANY],
  },
  ringbuf_reserve_dynptr: {
    since: '5.19',
    c: 'long @(void *ringbuf, u32 size, u64 flags, struct bpf_dynptr *ptr)',
    purpose: 'Reserves a record of any size as a dynptr, to be submitted or discarded even on failure.',
    errors: 'EINVAL when full or for any flag, E2BIG for too large a size.',
    args: [MAP, ANY, ANY, newDynptr('ringbuf')],
  },
  ringbuf_submit_dynptr: {
    since: '5.19',
    c: 'void @(struct bpf_dynptr *ptr, u64 flags)',
    purpose: 'Publishes a record reserved as a dynptr.',
    args: [RECORD_DYNPTR, ANY],
    returns: VOID,
  },
  ringbuf_discard_dynptr: {
    since: '5.19',
    c: 'void @(struct bpf_dynptr *ptr, u64 flags)',
    purpose: 'Drops a record reserved as a dynptr.',
    args: [RECORD_DYNPTR, ANY],
    returns: VOID,
  },
  user_ringbuf_drain: {
    since: '6.1',
    c: 'long @(void *map, void *callback_fn, void *ctx, u64 flags)',
    purpose: 'Calls a function on each record that user space queued.',
    errors: 'EBUSY during another drain, EINVAL or E2BIG for a bad record.',
    args: [MAP, CALLBACK, CALLBACK_DATA, ANY],
  },
  dynptr_from_mem: {
    since: '5.19',
    c: 'long @(void *data, u32 size, u64 flags, struct bpf_dynptr *ptr)',
    purpose: 'Makes a dynptr over part of a map value.',
    errors: 'E2BIG for too large a size, EINVAL for any flag.',
    args: [OUT, SIZE_OR_ZERO, ANY, newDynptr('local')],
  },
  dynptr_read: {
    since: '5.19',
    c: 'long @(void *dst, u32 len, const struct bpf_dynptr *src, u32 offset, u64 flags)',
    purpose: 'Copies bytes out of a dynptr.',
    errors: 'E2BIG past its end, EINVAL for a null dynptr or any flag.',
    args: [OUT, SIZE_OR_ZERO, DYNPTR, ANY, ANY],
  },
  dynptr_write: {
    since: '5.19',
    c: 'long @(const struct bpf_dynptr *dst, u32 offset, void *src, u32 len, u64 flags)',
    purpose: 'Copies bytes into a dynptr.',
    errors: 'E2BIG past its end, EINVAL for a null or read-only dynptr.',
    args: [DYNPTR, ANY, IN, SIZE_OR_ZERO, ANY],
  },
  dynptr_data: {
    since: '5.19',
    c: 'void *@(const struct bpf_dynptr *ptr, u32 offset, u32 len)',
    purpose: "Gives a pointer to a fixed number of a dynptr's bytes.",
    errors: 'NULL past its end, or for a read-only or packet dynptr.',
    args: [DYNPTR, ANY, ALLOCATION_SIZE],
    returns: { kind: 'dynptr-slice', nullable: true, reference: 'same' },
  },
} satisfies HelperEntries;
