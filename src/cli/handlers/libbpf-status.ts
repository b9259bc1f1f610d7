// The exit statuses of the commands in which bpftool passes on libbpf's error for a file that it cannot read.
import type { DrybpfError } from '../../base/errors.js';
import { EIO, EISDIR, ENODATA } from '../../uapi/errno.js';
import { FAILURE, INVALID, negatedErrno } from '../failure.js';

/** libbpf's own number for a file in no format that it knows. */
const BAD_FORMAT = 4001;

const negated = (errno: number): number => -errno & 0xff;

/** For a file that should hold BTF. */
export function btfFileStatus(error: DrybpfError): number {
  if (error.code === 'usage') return FAILURE;
  if (error.errno !== undefined) return error.errno === EISDIR ? negated(EIO) : negatedErrno(error);
  if (error.code === 'not_loaded') return INVALID;
  return negated(error.code === 'not_found' ? ENODATA : BAD_FORMAT);
}

/** For an object that a skeleton is made of. bpftool reads the file itself, and has no errno for that. */
export function objectStatus(error: DrybpfError): number {
  if (error.code === 'usage' || error.code === 'io') return FAILURE;
  return negated(error.errno ?? BAD_FORMAT);
}
