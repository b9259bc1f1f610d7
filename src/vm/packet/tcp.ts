// The TCP header, and its options as a list.

export const TCP_HEADER_SIZE = 20;
export const TCP_OFFSET = { sequence: 4, acknowledgement: 8, length: 12, flags: 13 } as const;

const [END, PADDING] = [0, 1];

/** The two kinds that are a single byte only lay the others out. */
export const isOptionKind = (kind: number): boolean => kind !== END && kind !== PADDING;

/** The size that a header states for itself, options included. */
export const statedHeaderSize = (header: Uint8Array): number => 4 * (header[TCP_OFFSET.length] >> 4);

export interface TcpOptions {
  /** Each with its kind and its length in front. */
  readonly list: readonly Uint8Array[];
  /** What follows them: no more bytes, the mark that ends the options, or one with an impossible length. */
  readonly rest: 'nothing' | 'end' | 'malformed';
}

export function parseTcpOptions(bytes: Uint8Array): TcpOptions {
  const list: Uint8Array[] = [];
  for (let at = 0; at < bytes.length;) {
    if (bytes[at] === END) return { list, rest: 'end' };
    if (bytes[at] === PADDING) at++;
    else {
      const size = bytes.at(at + 1) ?? 0;
      if (size < 2 || at + size > bytes.length) return { list, rest: 'malformed' };
      list.push(bytes.subarray(at, (at += size)));
    }
  }
  return { list, rest: 'nothing' };
}
