// The kernel's printf, as far as programs may use it. Text is Latin-1: a character a byte.
import { toHex } from '../../base/bytes.js';
import { countConversions } from '../../spec/helpers/formats.js';
import { EINVAL, ENOSPC } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { probeBytes, probeString } from '../world/probe.js';
import { symbolAt } from './stacks.js';

/** Linux gathers the values, strings included, in a buffer of this size. */
const VALUE_ROOM = 512;
/** Linux's widths have 24 bits; no buffer of a program's is as wide as this. */
const MAX_WIDTH = 1 << 23;
const DIRECTIVE = /%%|%([-+0 ]*)(\d*)(p[ku]s|p[KxsSB]|p[iI][46]|p|s|c|l{0,2}[iduxX])/g;

export const latin1 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1');

function numberText(conversion: string, flags: string, width: number, value: bigint): string {
  const bits = /^[lp]/.test(conversion) ? 64 : 32;
  const isSigned = /[di]$/.test(conversion);
  const number = isSigned ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
  const digits = (number < 0n ? -number : number).toString(/[diu]$/.test(conversion) ? 10 : 16);
  const sign = number < 0n ? '-' : isSigned ? (['+', ' '].find((mark) => flags.includes(mark)) ?? '') : '';
  const padded = flags.includes('0') && !flags.includes('-') ? digits.padStart(width - sign.length, '0') : digits;
  return sign + (conversion.endsWith('X') ? padded.toUpperCase() : padded);
}

function addressText(conversion: string, bytes: Uint8Array): string {
  const isPlain = conversion[1] === 'i';
  if (bytes.length === 4) return Array.from(bytes, (byte) => String(byte).padStart(isPlain ? 3 : 0, '0')).join('.');
  return isPlain ? toHex(bytes) : toHex(bytes).replace(/.{4}(?!$)/g, '$&:');
}

/** The text, or a negated errno. `%p` shows an address as it is, where Linux shows a hash of it. */
export function formatText(machine: Machine, format: Uint8Array, values: readonly bigint[]): string | number {
  if ((countConversions(format) ?? Infinity) > values.length) return -EINVAL;
  let [next, used, isFull] = [0, 0, false];
  const take = (size: number, alignment = 1): void => {
    used = Math.ceil(used / alignment) * alignment + size;
    isFull ||= used > VALUE_ROOM;
  };

  function convert(conversion: string, flags: string, width: number, value: bigint): string {
    const address = Number(BigInt.asUintN(64, value));
    if (conversion === 'c') {
      take(1);
      return String.fromCharCode(Number(value & 0xffn));
    }
    if (/^(p[ku])?s$/.test(conversion)) {
      const space = conversion === 's' ? 'either' : conversion === 'pus' ? 'user' : 'kernel';
      const text = latin1(probeString(machine, address, Math.max(0, VALUE_ROOM - used - 1), space) ?? new Uint8Array());
      take(text.length + 1);
      return text;
    }
    if (/^p[iI]/.test(conversion)) {
      const size = conversion.endsWith('4') ? 4 : 16;
      const text = addressText(conversion, probeBytes(machine, address, size, 'kernel') ?? new Uint8Array(size));
      take(text.length + 1);
      return text;
    }
    take(/^[lp]/.test(conversion) ? 8 : 4, 4);
    if (/^p[sSB]/.test(conversion)) return symbolAt(machine, value) ?? `0x${numberText('px', '', 0, value)}`;
    const isBarePointer = conversion[0] === 'p' && width === 0;
    return isBarePointer ? numberText(conversion, '0', 16, value) : numberText(conversion, flags, width, value);
  }

  const text = latin1(format).replace(DIRECTIVE, (directive, flags: string, digits: string, conversion: string) => {
    if (directive === '%%') return '%';
    // Linux has made text of these before it looks at the width.
    const width = /^p[iIB]/.test(conversion) ? 0 : Math.min(Number(digits), MAX_WIDTH);
    const converted = convert(conversion, flags, width, values[next++]);
    return flags.includes('-') ? converted.padEnd(width) : converted.padStart(width);
  });
  return isFull ? -ENOSPC : text;
}
