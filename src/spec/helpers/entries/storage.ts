// Helpers that keep a value beside a socket, task, inode or cgroup.
import type { HelperEntries } from '../entry.js';
import { ANY, CTX, MAP, orNull, SOCKET, struct, VALUE_OR_NULL, type Argument } from '../kinds.js';

const INITIAL: Argument = { kind: 'map-value', optional: true };
const owner = (name: string): Argument => orNull(struct(name));

export const STORAGE_HELPERS = {
  get_local_storage: {
    since: '4.19',
    c: 'void *@(void *map, u64 flags)',
    purpose: "Gives the value that belongs to the program's cgroup.",
    args: [MAP, ANY],
    returns: { kind: 'map-value' },
  },
  sk_storage_get: {
    since: '5.2',
    c: 'void *@(void *map, void *sk, void *value, u64 flags)',
    purpose: "Finds or creates a socket's value.",
    errors: 'NULL if absent and not created.',
    args: [MAP, SOCKET, INITIAL, ANY],
    returns: VALUE_OR_NULL,
    variants: {
      context: { args: [MAP, CTX, INITIAL, ANY] },
      traced: { args: [MAP, owner('sock_common'), INITIAL, ANY] },
    },
  },
  sk_storage_delete: {
    since: '5.2',
    c: 'long @(void *map, void *sk)',
    purpose: "Removes a socket's value.",
    errors: 'ENOENT if absent, EINVAL for no full socket.',
    args: [MAP, SOCKET],
    variants: { traced: { args: [MAP, owner('sock_common')] } },
  },
  inode_storage_get: {
    since: '5.10',
    c: 'void *@(void *map, void *inode, void *value, u64 flags)',
    purpose: "Finds or creates an inode's value.",
    errors: 'NULL if absent and not created.',
    args: [MAP, owner('inode'), INITIAL, ANY],
    returns: VALUE_OR_NULL,
  },
  inode_storage_delete: {
    since: '5.10',
    c: 'int @(void *map, void *inode)',
    purpose: "Removes an inode's value.",
    errors: 'ENOENT if absent.',
    args: [MAP, owner('inode')],
  },
  task_storage_get: {
    since: '5.11',
    c: 'void *@(void *map, struct task_struct *task, void *value, u64 flags)',
    purpose: "Finds or creates a task's value.",
    errors: 'NULL if absent and not created.',
    args: [MAP, owner('task_struct'), INITIAL, ANY],
    returns: VALUE_OR_NULL,
  },
  task_storage_delete: {
    since: '5.11',
    c: 'long @(void *map, struct task_struct *task)',
    purpose: "Removes a task's value.",
    errors: 'ENOENT if absent.',
    args: [MAP, owner('task_struct')],
  },
  cgrp_storage_get: {
    since: '6.2',
    c: 'void *@(void *map, struct cgroup *cgroup, void *value, u64 flags)',
    purpose: "Finds or creates a cgroup's value.",
    errors: 'NULL if absent and not created.',
    args: [MAP, owner('cgroup'), INITIAL, ANY],
    returns: VALUE_OR_NULL,
    option: 'CONFIG_CGROUPS',
  },
  cgrp_storage_delete: {
    since: '6.2',
    c: 'long @(void *map, struct cgroup *cgroup)',
    purpose: "Removes a cgroup's value.",
    errors: 'ENOENT if absent.',
    args: [MAP, owner('cgroup')],
    option: 'CONFIG_CGROUPS',
  },
} satisfies HelperEntries;
