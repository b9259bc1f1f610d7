// The loader's own refusals: what it cannot hand to the kernel.
import { DrybpfError } from '../base/errors.js';
import { EINVAL } from '../uapi/errno.js';

export const notLoaded = (message: string, errno = EINVAL): DrybpfError =>
  new DrybpfError('not_loaded', message, { errno });

export const needsKernelTypes = (what: string): DrybpfError =>
  notLoaded(
    `${what} needs the kernel's types: give --kernel-btf a copy of the target's /sys/kernel/btf/vmlinux, ` +
      'or its file from https://github.com/aquasecurity/btfhub-archive',
  );
