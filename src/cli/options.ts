// The global options' values, from the command line and the environment.
import { DEFAULT_CPUS, MAX_CPUS } from '../spec/cpus.js';
import { wrongCall } from './failure.js';
import { OPTIONS } from './grammar/options.js';

export type Environment = Readonly<Record<string, string | undefined>>;
/** The options given, by long name; a switch has the value ''. */
export type GivenOptions = ReadonlyMap<string, string>;

/** A text is undefined when neither the option nor its variable is set; whoever uses it knows the default. */
export interface Options {
  readonly debug: boolean;
  readonly bpffs: boolean;
  readonly useLoader: boolean;
  readonly baseBtf: string | undefined;
  readonly kernel: string | undefined;
  readonly kernelBtf: string | undefined;
  readonly kconfig: string | undefined;
  readonly unprivileged: boolean;
  readonly proposals: boolean;
  readonly home: string | undefined;
  readonly cpus: number;
}

function cpuCount(text: string | undefined): number {
  if (!text) return DEFAULT_CPUS;
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_CPUS) return Number(text);
  throw wrongCall(`DRYBPF_CPUS must be a number from 1 to ${MAX_CPUS}, not '${text}'`);
}

export function resolveOptions(given: GivenOptions, environment: Environment): Options {
  const text = (long: string): string | undefined => {
    const variable = OPTIONS.find((option) => option.long === long)?.variable;
    return given.get(long) ?? ((variable && environment[variable]) || undefined);
  };
  return {
    debug: given.has('debug'),
    bpffs: given.has('bpffs'),
    useLoader: given.has('use-loader'),
    baseBtf: text('base-btf'),
    kernel: text('kernel'),
    kernelBtf: text('kernel-btf'),
    kconfig: text('kconfig'),
    unprivileged: given.has('unprivileged'),
    proposals: given.has('proposals'),
    home: environment.DRYBPF_HOME || undefined,
    cpus: cpuCount(environment.DRYBPF_CPUS),
  };
}
