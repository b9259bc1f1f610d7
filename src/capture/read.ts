// Reads a capture of either format.
import { malformed } from '../base/errors.js';
import { formatOf, SIGNATURE_SIZE, type CapturedPacket } from './format.js';
import { pcapPackets } from './pcap.js';
import { pcapngPackets } from './pcapng.js';
import type { ByteStream } from './stream.js';

export function packetsOf(stream: ByteStream): Iterable<CapturedPacket> {
  switch (formatOf(stream.peek(SIGNATURE_SIZE))) {
    case 'pcap':
      return pcapPackets(stream);
    case 'pcapng':
      return pcapngPackets(stream);
    case 'gzip':
      throw malformed("it is compressed: pipe it through 'gzip -dc' into 'pcap_in -'");
    case undefined:
      throw malformed(
        stream.ended ? 'it is empty' : 'it is neither pcap nor pcapng; the bytes of one packet go to data_in',
      );
  }
}
