// Fills the `.kconfig` map from the kernel's configuration and version.
import { withContext } from '../base/errors.js';
import { parseInteger } from '../base/text.js';
import { writeBits } from '../btf/values/bits.js';
import type { BpfObject, KconfigExtern } from '../object/model.js';
import type { KernelProfile } from '../spec/kernel.js';
import { ERANGE, ESRCH } from '../uapi/errno.js';
import { notLoaded } from './failure.js';

const TRISTATES = ['n', 'y', 'm'];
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

function tristateValue({ form }: KconfigExtern, letter: string): bigint {
  if (form === 'char') return BigInt(letter.charCodeAt(0));
  if (form === 'tristate' || (form === 'bool' && letter !== 'm')) return BigInt(TRISTATES.indexOf(letter));
  throw notLoaded(`value '${letter}' does not suit its ${form} type`);
}

function numberValue({ form, size, signed }: KconfigExtern, text: string, mayBeBool: boolean): bigint {
  const value = parseInteger(text);
  if (value === undefined) throw notLoaded(`value '${text}' isn't a valid integer`);
  if (form !== 'int' && form !== 'char' && !(form === 'bool' && mayBeBool && value <= 1n)) {
    throw notLoaded(`value '${text}' does not suit its ${form} type`);
  }
  const kept = signed ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value);
  if (BigInt.asUintN(64, kept) !== BigInt.asUintN(64, value)) {
    throw notLoaded(`value '${text}' doesn't fit in ${size} bytes`, ERANGE);
  }
  return value;
}

function store(place: Uint8Array, option: KconfigExtern, kernel: KernelProfile, littleEndian: boolean): void {
  const { name, weak, form, size } = option;
  const probed = PROBED.get(name)?.(kernel).toString();
  if (probed === undefined && !name.startsWith('CONFIG_') && !(weak && name.startsWith('LINUX_'))) {
    throw notLoaded('unrecognized virtual extern');
  }
  const text = probed ?? kernel.config.value(name);
  if (text === undefined) {
    if (weak) return;
    throw notLoaded("not set in the kernel's configuration (give --kconfig FILE, or declare it __weak)", ESRCH);
  }
  if (text.startsWith('"')) {
    if (form !== 'string' || !/^".*"$/s.test(text)) throw notLoaded(`value ${text} does not suit its ${form} type`);
    place.set(Buffer.from(text.slice(1, -1)).subarray(0, size - 1));
    return;
  }
  const value = TRISTATES.includes(text)
    ? tristateValue(option, text)
    : numberValue(option, text, probed !== undefined);
  writeBits(place, { offset: 0, width: 8 * size }, value, littleEndian);
}

export function fillKconfig(bytes: Uint8Array, { externs, littleEndian }: BpfObject, kernel: KernelProfile): void {
  for (const option of externs) {
    if (option.kind !== 'kconfig') continue;
    const place = bytes.subarray(option.offset, option.offset + option.size);
    withContext(`extern (kcfg) '${option.name}'`, () => store(place, option, kernel, littleEndian));
  }
}
