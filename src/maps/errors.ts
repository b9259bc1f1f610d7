// The error that a simulated system call fails with.
import { DrybpfError } from '../base/errors.js';
import { strerror } from '../uapi/errno.js';

/** Reads "Invalid argument (`reason`)", so that bpftool's words can go in front and Linux's follow them. */
export const kernelError = (errno: number, reason?: string): DrybpfError =>
  new DrybpfError('kernel', reason === undefined ? strerror(errno) : `${strerror(errno)} (${reason})`, { errno });
