// The unnamed bit fields that make a compiler leave a given gap in a struct.

export interface Gap {
  /** In bits. */
  readonly from: number;
  readonly to: number;
  /** In bytes, of what follows the gap. */
  readonly alignment: number;
  readonly betweenBitFields: boolean;
}

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

/** Calls `pad` with the type and width of each field. A gap that alignment explains needs none. */
export function padGap(
  { from, to, alignment, betweenBitFields }: Gap,
  pointerSize: number,
  pad: (type: string, bits: number) => void,
): void {
  const units = [
    { type: 'long', bits: 8 * pointerSize },
    { type: 'int', bits: 32 },
    { type: 'short', bits: 16 },
    { type: 'char', bits: 8 },
  ];
  const unit = units.find(({ bits }) => roundUp(from, bits) <= to) ?? units[3];
  const boundary = roundUp(from, unit.bits);
  let at = from;
  if (boundary > from && boundary <= to) {
    // A width of 0 moves to the boundary. It is needless where the next field could not start any earlier.
    const movesAnyway = boundary === to ? roundUp(from, 8 * alignment) === to : to - boundary > boundary - from;
    if (betweenBitFields) pad(unit.type, boundary - from);
    else if (!movesAnyway) pad(unit.type, 0);
    at = boundary;
  }
  for (; to - at >= unit.bits; at += unit.bits) pad(unit.type, unit.bits);
  if (at < to) pad((units.findLast(({ bits }) => bits >= to - at) ?? unit).type, to - at);
}
