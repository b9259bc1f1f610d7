// Calls about files: paths of the world's directory entries, executables, and the proposed calls on the bpffs.
import { cStringAt } from '../../base/bytes.js';
import { EINVAL, ENAMETOOLONG, EOPNOTSUPP } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { addEffect } from '../runs/current.js';
import { faultAt, PATH_MAX, probeText, readableAt } from '../world/probe.js';
import { always, model, notModelled, type Model, type Models } from './define.js';
import { kernelObject } from './tasks.js';

const BPF_F_BPRM_SECUREEXEC = 1;

/** The names from a directory entry up to one that has no parent. A world has no mounts. */
function pathText(machine: Machine, call: string, path: number): string {
  const start = kernelObject(machine, 'path', path);
  let entry = start.follow('dentry', 'dentry');
  if (!start.has('dentry') || !entry.has('d_name')) return notModelled(machine, call, " without the kernel's types");
  let text = '';
  while (entry.address !== 0 && text.length < PATH_MAX) {
    const name = probeText(machine, entry.within('d_name', 'qstr').get('name')) ?? '';
    if (name !== '/') text = `/${name.replace(/^\//, '')}${text}`;
    entry = entry.follow('d_parent', 'dentry');
    if (name === '/' || name === '') break;
  }
  return text.replace(/^\/+/, '/') || '/';
}

const pathWriter = (call: string, whenEmpty: number): Model =>
  model(['ptr', 'ptr', 'u32'], 'int', (machine, path, to, room) => {
    if (room === 0) return whenEmpty;
    if (readableAt(machine, path, 'kernel') === 0) return -faultAt(machine, path, 'kernel');
    const bytes = Buffer.from(`${pathText(machine, call, path)}\0`);
    if (bytes.length > room) return -ENAMETOOLONG;
    machine.memory.write(to, bytes);
    return bytes.length;
  });

const onBpffs = (operation: 'mkdir' | 'rmdir' | 'unlink'): Model =>
  model(['ptr', 'u32'], 'int', ({ memory, host }, path, size) => {
    if (size <= 1 || memory.u8(path + size - 1) !== 0) return -EINVAL;
    return size > PATH_MAX ? -ENAMETOOLONG : -host.changeBpffs(operation, cStringAt(memory.read(path, size)));
  });

export const FILE_CALLS: Models = {
  bpf_d_path: pathWriter('bpf_d_path', 0),
  bpf_path_d_path: pathWriter('bpf_path_d_path', -EINVAL),
  bpf_bprm_opts_set: model(['ptr', 'wide'], 'int', (machine, program, flags) => {
    if (flags > BPF_F_BPRM_SECUREEXEC) return -EINVAL;
    kernelObject(machine, 'linux_binprm', program).set({ secureexec: flags });
    return addEffect(machine, 'secure_exec', { value: flags });
  }),
  // The simulated kernel has no policy that measures files.
  bpf_ima_inode_hash: always(-EOPNOTSUPP),
  bpf_ima_file_hash: always(-EOPNOTSUPP),
  bpf_mkdir: onBpffs('mkdir'),
  bpf_rmdir: onBpffs('rmdir'),
  bpf_unlink: onBpffs('unlink'),
};
