// IP and MAC addresses as bytes in network order.
import ipaddr from 'ipaddr.js';
import { fromHex } from '../../base/bytes.js';

const MAC_ADDRESS = /^[0-9a-f]{2}([:-])[0-9a-f]{2}(\1[0-9a-f]{2}){4}$/i;

export function parseAddress(text: string): Uint8Array | undefined {
  if (MAC_ADDRESS.test(text)) return fromHex(text.replace(/[:-]/g, ''));
  // A zone, as in `fe80::1%eth0`, has no place in the bytes.
  const isIp = ipaddr.IPv4.isValidFourPartDecimal(text) || (ipaddr.IPv6.isValid(text) && !text.includes('%'));
  return isIp ? Uint8Array.from(ipaddr.parse(text).toByteArray()) : undefined;
}

/** Whether the text was meant as an address, so that a slip in one is not stored as a string. */
export const looksLikeAddress = (text: string): boolean =>
  /^\d+(\.\d+){2,}(\/\d+)?$|^[0-9a-f]*:[0-9a-f]*:[0-9a-f:.]*([/%]\w+)?$/i.test(text);
