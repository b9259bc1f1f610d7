// `feature probe` as text, as C macros or as JSON.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { Feature, Features, MiscFeature, ProgramTypeFeature } from '../commands/feature.js';
import type { JsonObject } from './json.js';

/** The default of `net.core.bpf_jit_limit` on x86-64. */
const JIT_LIMIT = 528482304;

const MISC: Readonly<Record<MiscFeature, string>> = {
  large_insn_limit: 'Large program size limit',
  bounded_loops: 'Bounded loop support',
  v2_isa_extension: 'ISA extension v2',
  v3_isa_extension: 'ISA extension v3',
};

const availableNames = (features: readonly Feature[]): string[] =>
  features.filter(({ available }) => available).map(({ name }) => name);

function printSections(out: Sink, sections: readonly (readonly string[] | undefined)[]): void {
  for (const lines of sections) if (lines) out.line(`${lines.join('\n')}\n`);
}

function helperLines({ name, available, helpers }: ProgramTypeFeature): string[] {
  const lines = availableNames(helpers).map((helper) => `\t- ${helper}`);
  const instead = available ? 'Could not determine which helpers are available' : 'Program type not supported';
  return [`eBPF helpers supported for program type ${name}:`, ...(lines.length > 0 ? lines : [`\t${instead}`])];
}

export function printFeatures(out: Sink, { system, programTypes, mapTypes, misc }: Features): void {
  const say = (what: string, { available }: Feature): string => `${what} is ${available ? '' : 'NOT '}available`;
  printSections(out, [
    system && [
      'Scanning system configuration...',
      'bpf() syscall for unprivileged users is enabled',
      `JIT compiler is ${system.jit ? 'enabled' : 'disabled'}`,
      'JIT compiler hardening is disabled',
      'JIT compiler kallsyms exports are enabled for root',
      `Global memory limit for JIT compiler for unprivileged users is ${JIT_LIMIT} bytes`,
      ...[...system.config].map(([name, value]) => `${name} is ${value ? `set to ${printable(value)}` : 'not set'}`),
    ],
    ['Scanning system call availability...', 'bpf() syscall is available'],
    ['Scanning eBPF program types...', ...programTypes.map((type) => say(`eBPF program_type ${type.name}`, type))],
    ['Scanning eBPF map types...', ...mapTypes.map((type) => say(`eBPF map_type ${type.name}`, type))],
    ['Scanning eBPF helper functions...', ...programTypes.flatMap(helperLines)],
    ['Scanning miscellaneous eBPF features...', ...misc.map((feature) => say(MISC[feature.name], feature))],
  ]);
}

export function printFeatureMacros(out: Sink, features: Features, prefix: string): void {
  const { system, programTypes, mapTypes, misc } = features;
  const define = (list: readonly Feature[], suffix: string): string[] =>
    list.map(({ name, available }) => `#define ${prefix}${available ? '' : 'NO_'}HAVE_${name.toUpperCase()}${suffix}`);
  const rate = system?.config.get('CONFIG_HZ') ?? '';
  printSections(out, [
    system && [
      '/*** Misc kernel config items ***/',
      /^\d+$/.test(rate) ? `#define ${prefix}CONFIG_HZ ${rate}` : `/* ${prefix}CONFIG_HZ is not set */`,
    ],
    ['/*** System call availability ***/', `#define ${prefix}HAVE_BPF_SYSCALL`],
    ['/*** eBPF program types ***/', ...define(programTypes, '_PROG_TYPE')],
    ['/*** eBPF map types ***/', ...define(mapTypes, '_MAP_TYPE')],
    [
      '/*** eBPF helper functions ***/',
      `/* Ask with, for example: #if ${prefix}HAVE_PROG_TYPE_HELPER(xdp, bpf_redirect) */`,
      `#define ${prefix}HAVE_PROG_TYPE_HELPER(prog_type, helper)\t\\`,
      `\t${prefix}BPF__PROG_TYPE_ ## prog_type ## __HELPER_ ## helper`,
      ...programTypes.flatMap((type) =>
        type.helpers.map(
          ({ name, available }) => `#define ${prefix}BPF__PROG_TYPE_${type.name}__HELPER_${name} ${+available}`,
        ),
      ),
    ],
    ['/*** eBPF misc features ***/', ...define(misc, '')],
  ]);
}

export function featuresJson({ system, programTypes, mapTypes, misc }: Features): JsonObject {
  const flags = (list: readonly Feature[], suffix: string): JsonObject =>
    Object.fromEntries(list.map(({ name, available }) => [`have_${name}${suffix}`, available]));
  return {
    system_config: system && {
      unprivileged_bpf_disabled: 0,
      bpf_jit_enable: Number(system.jit),
      bpf_jit_harden: 0,
      bpf_jit_kallsyms: 1,
      bpf_jit_limit: JIT_LIMIT,
      ...Object.fromEntries([...system.config].map(([name, value]) => [name, value ?? null])),
    },
    syscall_config: { have_bpf_syscall: true },
    program_types: flags(programTypes, '_prog_type'),
    map_types: flags(mapTypes, '_map_type'),
    helpers: Object.fromEntries(
      programTypes.map(({ name, helpers }) => [`${name}_available_helpers`, availableNames(helpers)]),
    ),
    misc: flags(misc, ''),
  };
}
