// A float's bits as C's `%f` prints them: exactly, with six decimals.

/** By size in bytes. Sixteen bytes hold x86's extended format, which stores the leading 1. */
const FORMATS: Readonly<Record<number, { fraction: number; exponent: number; explicitOne?: true } | undefined>> = {
  2: { fraction: 10, exponent: 5 },
  4: { fraction: 23, exponent: 8 },
  8: { fraction: 52, exponent: 11 },
  16: { fraction: 63, exponent: 15, explicitOne: true },
};

/** Undefined for a size that no format has. */
export function floatText(bits: bigint, size: number): string | undefined {
  const format = FORMATS[size];
  if (format === undefined) return undefined;
  const stored = format.fraction + (format.explicitOne ? 1 : 0);
  const exponent = Number(BigInt.asUintN(format.exponent, bits >> BigInt(stored)));
  const sign = (bits >> BigInt(stored + format.exponent)) & 1n ? '-' : '';
  const one = 1n << BigInt(format.fraction);
  const significand = BigInt.asUintN(stored, bits) | (format.explicitOne || exponent === 0 ? 0n : one);
  if (exponent === 2 ** format.exponent - 1) return sign + (significand === one ? 'inf' : 'nan');
  if (exponent !== 0 && significand < one) return `${sign}nan`;
  const bias = 2 ** (format.exponent - 1) - 1;
  const digits = scaled(significand * 1_000_000n, Math.max(exponent, 1) - bias - format.fraction)
    .toString()
    .padStart(7, '0');
  return `${sign}${digits.slice(0, -6)}.${digits.slice(-6)}`;
}

/** `value` times 2 to the `power`, with a tie rounded to even. */
function scaled(value: bigint, power: number): bigint {
  if (power >= 0) return value << BigInt(power);
  const shift = BigInt(-power);
  return (value + (1n << (shift - 1n)) - 1n + ((value >> shift) & 1n)) >> shift;
}
