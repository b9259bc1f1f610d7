// A kernel's build configuration.
import { DrybpfError } from '../base/errors.js';

export interface Kconfig {
  /** Major, minor and patch level, where the file's header gives them. */
  readonly release: readonly [number, number, number] | undefined;
  /** Whether an option, named with its `CONFIG_` prefix, is built in or a module. */
  enabled(name: string): boolean;
  /** The text after the option's `=`, quotes included; undefined where it is not set. */
  value(name: string): string | undefined;
}

const HEADER = /^# Linux\/\S+ (\d+)\.(\d+)\.(\d+)/;
const SETTING = /^(CONFIG_\w+)=(.+)$/;
const UNSET = /^# CONFIG_\w+ is not set$/;

export function parseKconfig(text: string): Kconfig {
  const values = new Map<string, string>();
  let release: Kconfig['release'];
  let namesAnOption = false;
  for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
    const line = raw.trim();
    if (line === '') continue;
    if (line.startsWith('#')) {
      const header = release === undefined ? HEADER.exec(line) : null;
      if (header) release = [Number(header[1]), Number(header[2]), Number(header[3])];
      namesAnOption ||= UNSET.test(line);
      continue;
    }
    const setting = SETTING.exec(line);
    if (!setting) throw new DrybpfError('malformed', `line ${index + 1}: expected CONFIG_NAME=VALUE or a comment`);
    // As for libbpf, the first setting of an option counts.
    if (!values.has(setting[1])) values.set(setting[1], setting[2]);
    namesAnOption = true;
  }
  if (!namesAnOption) throw new DrybpfError('malformed', 'not a kernel configuration: it names no CONFIG_ option');
  return {
    release,
    enabled: (name) => values.get(name) === 'y' || values.get(name) === 'm',
    value: (name) => values.get(name),
  };
}

/** Options that take something from BPF, or that belong to another kind of kernel than a stock x86-64 one. */
const OFF_BY_DEFAULT =
  /^CONFIG_(PREEMPT_RT|BPF_UNPRIV_DEFAULT_OFF|BPF_PRELOAD.*|CFI_CLANG|X86_32|ARM|ARM64|S390|PPC.*)$/;

/** What programs may read of the default configuration: other options have no value that we could stand for. */
const ON_BY_DEFAULT =
  /BPF|BTF|^CONFIG_(64BIT|X86|X86_64|SMP|MODULES|NET|INET|IPV6|XFRM|CGROUPS|SECURITY|[KU]PROBES|PERF_EVENTS|FUNCTION_ERROR_INJECTION|ARCH_HAS_SYSCALL_WRAPPER)$/;

const DEFAULT_VALUES = new Map([
  ['CONFIG_HZ', '250'],
  ['CONFIG_NR_CPUS', '8192'],
  ['CONFIG_DEFAULT_HOSTNAME', '"(none)"'],
]);

/** Every BPF feature on. */
export const DEFAULT_KCONFIG: Kconfig = {
  release: undefined,
  enabled: (name) => !OFF_BY_DEFAULT.test(name),
  value: (name) =>
    DEFAULT_VALUES.get(name) ?? (ON_BY_DEFAULT.test(name) && !OFF_BY_DEFAULT.test(name) ? 'y' : undefined),
};
