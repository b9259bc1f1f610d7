// The addresses of the kernel's symbols.

/** What x86-64 puts before the name of a system call's function. */
export const SYSCALL_PREFIX = '__x64_sys_';

const KERNEL_TEXT = 0xffffffff81000000n;

/** We have no kallsyms, so every symbol exists, at an address that follows from its name. */
export function symbolAddress(name: string): bigint {
  const hash = Buffer.from(name).reduce((sum, byte) => (Math.imul(sum, 31) + byte) & 0x3fffff, 0);
  return KERNEL_TEXT + BigInt(8 * hash);
}
