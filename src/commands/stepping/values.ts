// Registers and bytes in words that a reader knows.
import { cStringAt, toHex } from '../../base/bytes.js';
import type { Btf } from '../../btf/btf.js';
import { decodeValue, type TypedValue } from '../../btf/values/decode.js';
import { FRAME_SIZE } from '../../vm/layout.js';
import type { Machine } from '../../vm/machine.js';
import { currentPacket } from '../../vm/packet/current.js';
import type { Frame } from './frames.js';

/** Of longer memory, only this much is shown. */
export const SHOWN_BYTES = 64;
const SMALL = 0x1_0000n;

export type Value = {
  /** Unsigned. */
  readonly value: bigint;
  /** The number, or what it points to: `-2`, `0x2a0007`, `fp-8`, `pkt+14`. */
  readonly text: string;
};

function numberText(value: bigint): string {
  const signed = BigInt.asIntN(64, value);
  return signed > -SMALL && signed < SMALL ? String(signed) : `0x${value.toString(16)}`;
}

function addressText(machine: Machine, frames: readonly Frame[], address: number): string | undefined {
  const owner = frames.findIndex(({ pointer }) => address <= pointer && address > pointer - FRAME_SIZE);
  if (owner >= 0) {
    const caller = frames.length - 1 - owner;
    return `fp${caller > 0 ? `[${caller}]` : ''}${address - frames[owner].pointer || ''}`;
  }
  const packet = currentPacket(machine);
  if (address === packet?.context) return 'ctx';
  if (packet && address >= packet.data && address <= packet.data + packet.length) return `pkt+${address - packet.data}`;
  const map = frames.at(-1)?.place.program.maps.find((live) => machine.maps.of(live).handle === address);
  return map && `&${map.descriptor.name}`;
}

/** Registers have no types at run time, so a number that happens to be such an address is named too. */
export const valueOf = (machine: Machine, frames: readonly Frame[], value: bigint): Value => ({
  value,
  text: (value >= SMALL ? addressText(machine, frames, Number(value)) : undefined) ?? numberText(value),
});

function plainText(value: TypedValue): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return `[${value.map(plainText).join(', ')}]`;
  return `{${Object.entries(value)
    .map(([name, field]) => `${name}: ${plainText(field)}`)
    .join(', ')}}`;
}

/** On one line. libbpf's format will not do: it ends a byte array, such as an address, at its first zero. */
export const typedText = (btf: Btf, typeId: number, bytes: Uint8Array): string =>
  plainText(decodeValue(btf, typeId, bytes));

/** A string in quotes if the bytes start with one and hold nothing else; otherwise hex. */
export function bytesText(bytes: Uint8Array, wholeLength = bytes.length): string {
  const text = cStringAt(bytes);
  const more = wholeLength > bytes.length ? '...' : '';
  const isText = /^[ -~\n\t]{2,}$/.test(text) && bytes.subarray(text.length).every((byte) => byte === 0);
  return isText ? JSON.stringify(text) + more : `[${toHex(bytes, ' ')}${more}]`;
}
