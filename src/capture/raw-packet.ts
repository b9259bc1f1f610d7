// Tells the raw bytes of a packet from the things that people give in their place.
import { malformed } from '../base/errors.js';
import { decodeText } from '../base/text.js';
import { formatOf } from './format.js';

const ETHERNET_DIGITS = 28;
/** IPv4, ARP, VLAN or IPv6, where an Ethernet header has its type. */
const KNOWN_FRAME = /^.{24}(0800|0806|8100|86dd)/i;
/** The first row of xxd, hexdump, tcpdump -x or Wireshark. */
const DUMP_ROW = /^[ \t]*(0x)?0{4,8}:?([ \t]{1,3}([\da-f]{2}){1,2}){7}/im;

/** A filler such as `AAAA…` is all hex digits too, so it takes a separator or a known header to count. */
function isHexText(text: string): boolean {
  if (/[^\s -~]/.test(text)) return false;
  if (DUMP_ROW.test(text)) return true;
  const digits = text.replace(/0x|\\x|[\s,:]/gi, '');
  if (digits.length < ETHERNET_DIGITS || /[^\da-f]/i.test(digits)) return false;
  return digits.length < text.length || KNOWN_FRAME.test(digits);
}

export function checkRawPacket(bytes: Uint8Array): void {
  const format = formatOf(bytes);
  if (format === 'pcap' || format === 'pcapng') {
    throw malformed(`it is a ${format} capture, not the raw bytes of one packet: 'prog run' takes it as pcap_in`);
  }
  if (format === 'gzip') throw malformed("it is compressed, not the raw bytes of a packet: 'gzip -d' unpacks it");
  if (isHexText(decodeText(bytes))) {
    throw malformed("it is hex text, not the raw bytes of a packet: 'xxd -r -p' converts plain hex, 'xxd -r' a dump");
  }
}
