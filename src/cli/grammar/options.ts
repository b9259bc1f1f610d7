// The global options, which may stand anywhere on the line.

export interface OptionEntry {
  readonly long: string;
  readonly short?: string;
  /** The name of its argument, if it takes one. */
  readonly value?: string;
  readonly choices?: readonly string[];
  /** The environment variable that gives its default. */
  readonly variable?: string;
  readonly summary: string;
}

export const OPTIONS: readonly OptionEntry[] = [
  { long: 'help', short: 'h', summary: 'Print help' },
  { long: 'version', short: 'V', summary: 'Print the version' },
  { long: 'json', short: 'j', summary: 'Print one JSON document' },
  { long: 'pretty', short: 'p', summary: 'Print indented JSON' },
  { long: 'debug', short: 'd', summary: "Print the verifier's log, even for a program that loads" },
  { long: 'bpffs', short: 'f', summary: 'Show where objects are pinned' },
  {
    long: 'mapcompat',
    short: 'm',
    summary: 'Accepted for scripts; unknown fields in map definitions are always ignored',
  },
  { long: 'nomount', short: 'n', summary: 'Accepted for scripts; nothing is ever mounted' },
  { long: 'use-loader', short: 'L', summary: 'Not supported: write a light skeleton' },
  { long: 'base-btf', short: 'B', value: 'FILE', summary: 'The types that split BTF builds on' },
  { long: 'sign', short: 'S', summary: 'Not supported: sign the loader program' },
  { long: 'private-key', short: 'k', value: 'FILE', summary: 'Not supported: the key to sign with' },
  { long: 'certificate', short: 'i', value: 'FILE', summary: 'Not supported: the certificate to sign with' },
  {
    long: 'kernel',
    value: 'VERSION',
    choices: ['6.12', '6.1'],
    variable: 'DRYBPF_KERNEL',
    summary: 'Whose rules apply: 6.12 (default) or 6.1; a comma list for prog verify',
  },
  {
    long: 'kernel-btf',
    value: 'FILE',
    variable: 'DRYBPF_KERNEL_BTF',
    summary: "Kernel types: raw BTF, ELF, .gz, .tar.xz, or none (default: the host's, if any)",
  },
  {
    long: 'kconfig',
    value: 'FILE',
    variable: 'DRYBPF_KCONFIG',
    summary: "The kernel's configuration, plain or .gz (default: every BPF feature on)",
  },
  { long: 'unprivileged', summary: 'Verify programs as a user with no capabilities' },
  { long: 'proposals', summary: 'Enable helpers and kfuncs that were proposed for Linux but never merged' },
];

/** The variables that no option overrides. */
export const VARIABLES: Readonly<Record<string, string>> = {
  DRYBPF_HOME: "The folder that holds the state (default: the platform's state folder for the user)",
  DRYBPF_CPUS: 'The number of simulated CPUs (default: 2)',
  NO_COLOR: 'When set, turns colour off',
};
