// BTF's binary layout: the header, and where each type's record starts.
import { DrybpfError } from '../base/errors.js';
import { EINVAL } from '../uapi/errno.js';
import { ADDED_WORDS, COMMON_WORDS, ITEM_WORDS, KIND_ENUM64, kindOfInfo, MAX_ITEMS } from './kinds.js';

export * from './kinds.js';

export const BTF_MAGIC = 0xeb9f;
export const BTF_VERSION = 1;
export const BTF_HEADER_SIZE = 24;

export const malformedBtf = (message: string): DrybpfError =>
  new DrybpfError('malformed', `invalid BTF: ${message}`, { errno: EINVAL });

export const HOST_IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

export interface BtfSections {
  readonly littleEndian: boolean;
  /** The type section, in the host's byte order. */
  readonly words: Uint32Array;
  readonly strings: Buffer;
}

export const hasBtfMagic = (bytes: Uint8Array): boolean =>
  (bytes[0] === 0x9f && bytes[1] === 0xeb) || (bytes[0] === 0xeb && bytes[1] === 0x9f);

export function readSections(bytes: Uint8Array, isSplit: boolean): BtfSections {
  if (bytes.length < BTF_HEADER_SIZE) throw malformedBtf(`${bytes.length} bytes are too few for a header`);
  if (!hasBtfMagic(bytes)) throw malformedBtf('it does not start with the magic number 0xeB9F');
  const littleEndian = bytes[0] === 0x9f;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const field = (at: number): number => view.getUint32(at, littleEndian);
  const headerSize = field(4);
  if (headerSize < BTF_HEADER_SIZE || headerSize > bytes.length) {
    throw malformedBtf(`a header of ${headerSize} bytes does not suit data of ${bytes.length}`);
  }
  const [typeStart, typeSize] = [headerSize + field(8), field(12)];
  const [stringStart, stringSize] = [headerSize + field(16), field(20)];
  if (stringStart + stringSize > bytes.length) {
    throw malformedBtf(`the strings end at byte ${stringStart + stringSize}, but the data ends at ${bytes.length}`);
  }
  if (typeStart + typeSize > stringStart) throw malformedBtf('the types do not end before the strings start');
  if (field(8) % 4 !== 0 || typeSize % 4 !== 0) throw malformedBtf('the type section is not aligned to 4 bytes');

  const strings = Buffer.from(bytes.buffer, bytes.byteOffset + stringStart, stringSize);
  if (stringSize > 0 && strings[stringSize - 1] !== 0) throw malformedBtf('the last string has no end');
  if (!isSplit && strings[0] !== 0) {
    throw malformedBtf('the strings do not start with an empty one; split BTF, such as a module has, needs its base');
  }
  return { littleEndian, words: wordsOf(bytes.subarray(typeStart, typeStart + typeSize), littleEndian), strings };
}

function wordsOf(bytes: Uint8Array, littleEndian: boolean): Uint32Array {
  if (littleEndian === HOST_IS_LITTLE_ENDIAN && bytes.byteOffset % 4 === 0) {
    return new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  }
  const { buffer } = new Uint8Array(bytes);
  if (littleEndian !== HOST_IS_LITTLE_ENDIAN) Buffer.from(buffer).swap32();
  return new Uint32Array(buffer);
}

/** The index in `words` of each record. */
export function indexRecords(words: Uint32Array, firstId: number): Uint32Array {
  const starts = new Uint32Array(Math.ceil(words.length / COMMON_WORDS));
  const { count, end } = walkRecords(new Int32Array(words.buffer, words.byteOffset, words.length), starts);
  if (end === words.length) return starts.subarray(0, count);
  if (end + COMMON_WORDS <= words.length) {
    throw malformedBtf(`type [${firstId + count}] has the unknown kind ${kindOfInfo(words[end + 1])}`);
  }
  throw malformedBtf(`type [${firstId + count - (end > words.length ? 1 : 0)}] runs past the end of the types`);
}

/** Stops at a kind that it does not know. It makes no calls, since much of a kernel goes by before it is optimised. */
function walkRecords(words: Int32Array, starts: Uint32Array): { count: number; end: number } {
  const last = words.length - COMMON_WORDS;
  let count = 0;
  let at = 0;
  while (at <= last) {
    const info = words[at + 1];
    const kind = (info >> 24) & 0x1f;
    if (kind === 0 || kind > KIND_ENUM64) break;
    starts[count++] = at;
    at += COMMON_WORDS + ADDED_WORDS[kind] + ITEM_WORDS[kind] * (info & MAX_ITEMS);
  }
  return { count, end: at };
}
