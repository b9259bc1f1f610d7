// Helpers of the cgroup hooks on system calls, and of infrared decoders.
import type { HelperEntries } from '../entry.js';
import { ANY, CTX, IN, IN_OUT, OUT, SIZE } from '../kinds.js';

export const HOOK_HELPERS = {
  get_retval: {
    since: '5.18',
    c: 'int @(void)',
    purpose: 'Gives the error that the system call is about to return.',
    args: [],
  },
  set_retval: {
    since: '5.18',
    c: 'int @(int retval)',
    purpose: 'Sets the error that the system call will return.',
    args: [ANY],
  },
  sysctl_get_name: {
    since: '5.2',
    c: 'long @(struct bpf_sysctl *ctx, char *buf, unsigned long buf_len, u64 flags)',
    purpose: 'Copies the name of the sysctl and gives its length.',
    errors: 'E2BIG if it was cut short.',
    args: [CTX, IN_OUT, SIZE, ANY],
  },
  sysctl_get_current_value: {
    since: '5.2',
    c: 'long @(struct bpf_sysctl *ctx, char *buf, unsigned long buf_len)',
    purpose: "Copies the sysctl's value and gives its length.",
    errors: 'E2BIG if it was cut short, EINVAL if there is none.',
    args: [CTX, OUT, SIZE],
  },
  sysctl_get_new_value: {
    since: '5.2',
    c: 'long @(struct bpf_sysctl *ctx, char *buf, unsigned long buf_len)',
    purpose: 'Copies the value being written and gives its length.',
    errors: 'E2BIG if it was cut short, EINVAL on a read.',
    args: [CTX, OUT, SIZE],
  },
  sysctl_set_new_value: {
    since: '5.2',
    c: 'long @(struct bpf_sysctl *ctx, const char *buf, unsigned long buf_len)',
    purpose: 'Replaces the value being written.',
    errors: 'E2BIG above a page, EINVAL on a read.',
    args: [CTX, IN, SIZE],
  },
  rc_keydown: {
    since: '4.18',
    c: 'long @(void *ctx, u32 protocol, u64 scancode, u32 toggle)',
    purpose: 'Reports a key of a remote control.',
    args: [CTX, ANY, ANY, ANY],
    gplOnly: true,
  },
  rc_repeat: {
    since: '4.18',
    c: 'long @(void *ctx)',
    purpose: 'Reports that the last key is still held.',
    args: [CTX],
    gplOnly: true,
  },
  rc_pointer_rel: {
    since: '5.0',
    c: 'long @(void *ctx, s32 rel_x, s32 rel_y)',
    purpose: 'Reports a movement of the pointer.',
    args: [CTX, ANY, ANY],
    gplOnly: true,
  },
} satisfies HelperEntries;
