// Fills the `.kconfig` map from the kernel's configuration and version.
import { withContext } from '../base/errors.js';
import { parseInteger } from '../base/text.js';
import { writeBits } from '../btf/values/bits.js';
import type { BpfObject, KconfigExtern } from '../object/model.js';
import type { KernelProfile } from '../spec/kernel.js';
import { ERANGE, ESRCH } from '../uapi/errno.js';
import { notLoaded } from './failure.js';

const MAX_PATCH_LEVEL = 255;

function versionCode({ version, config }: KernelProfile): number {
  const [major, minor] = version.split('.').map(Number);
  const { release } = config;
  const patch = release?.[0] === major && release[1] === minor ? Math.min(release[2], MAX_PATCH_LEVEL) : 0;
  return (major << 16) | (minor << 8) | patch;
}

/** What libbpf finds out for itself, rather than from the configuration. */
const PROBED = new Map<string, (kernel: KernelProfile) => number>([
  ['LINUX_KERNEL_VERSION', versionCode],
  ['LINUX_HAS_BPF_COOKIE', () => 1],
  ['LINUX_HAS_SYSCALL_WRAPPER', () => 1],
]);

/** What the letters of a configuration mean to each form of extern. */
const LETTERS: Readonly<Record<KconfigExtern['form'], Partial<Record<string, bigint>>>> = {
  bool: { n: 0n, y: 1n },
  tristate: { n: 0n, y: 1n, m: 2n },
  char: { n: 0x6en, y: 0x79n, m: 0x6dn },
  int: {},
  string: {},
};

/** A setting's text, or a probe's number, as the extern holds it; undefined where its form cannot. */
function valueFor({ form, size, signed }: KconfigExtern, setting: string | number): bigint | string | undefined {
  const text = String(setting);
  if (/^[nym]$/.test(text)) return LETTERS[form][text];
  if (text.startsWith('"')) return form === 'string' ? /^"(.*)"$/s.exec(text)?.[1] : undefined;
  const value = parseInteger(text);
  if (value === undefined) throw notLoaded(`value '${text}' isn't a valid integer`);
  if (form === 'bool' && (setting === 0 || setting === 1)) return value;
  if (form !== 'int' && form !== 'char') return undefined;
  const kept = signed ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value);
  if (BigInt.asUintN(64, kept - value) === 0n) return value;
  throw notLoaded(`value '${text}' doesn't fit in ${size} bytes`, ERANGE);
}

function store(place: Uint8Array, option: KconfigExtern, kernel: KernelProfile, littleEndian: boolean): void {
  const { name, weak, form, size } = option;
  const isOption = name.startsWith('CONFIG_');
  const setting = isOption ? kernel.config.value(name) : PROBED.get(name)?.(kernel);
  if (setting === undefined) {
    if (weak && (isOption || name.startsWith('LINUX_'))) return;
    throw isOption
      ? notLoaded("not set in the kernel's configuration (give --kconfig FILE, or declare it __weak)", ESRCH)
      : notLoaded('unrecognized virtual extern');
  }
  const value = valueFor(option, setting);
  if (value === undefined) throw notLoaded(`value '${setting}' does not suit its ${form} type`);
  if (typeof value === 'string') place.set(Buffer.from(value).subarray(0, size - 1));
  else writeBits(place, { offset: 0, width: 8 * size }, value, littleEndian);
}

export function fillKconfig(bytes: Uint8Array, { externs, littleEndian }: BpfObject, kernel: KernelProfile): void {
  for (const option of externs) {
    if (option.kind !== 'kconfig') continue;
    const place = bytes.subarray(option.offset, option.offset + option.size);
    withContext(`extern (kcfg) '${option.name}'`, () => store(place, option, kernel, littleEndian));
  }
}
