// The .BTF.ext section: function, source line and CO-RE records for each section of code.
import { ByteReader, ByteWriter } from '../base/bytes.js';
import { DrybpfError } from '../base/errors.js';

/** In the order of their numbers in the format. */
const CORE_KINDS = [
  'byte_off',
  'byte_sz',
  'field_exists',
  'signed',
  'lshift_u64',
  'rshift_u64',
  'local_type_id',
  'target_type_id',
  'type_exists',
  'type_size',
  'enumval_exists',
  'enumval_value',
  'type_matches',
] as const;
export type CoreKind = (typeof CORE_KINDS)[number];

export interface ExtRecord {
  /** Of the instruction, in bytes from the start of its section. Not checked against the section. */
  readonly offset: number;
}

export interface FuncInfo extends ExtRecord {
  readonly typeId: number;
}

export interface LineInfo extends ExtRecord {
  readonly file: string;
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

export interface CoreRelocation extends ExtRecord {
  readonly typeId: number;
  /** Indexes with colons between, such as `0:1:2`. */
  readonly access: string;
  readonly kind: CoreKind;
}

/** Records by the name of the ELF section that they describe, in the order of the file. */
export type BySection<T> = ReadonlyMap<string, readonly T[]>;

export interface BtfExt {
  readonly functions: BySection<FuncInfo>;
  readonly lines: BySection<LineInfo>;
  readonly coreRelocations: BySection<CoreRelocation>;
}

/** The strings live in the table of the object's BTF. */
type StringAt = (offset: number) => string;
type AddString = (text: string) => number;

interface RecordFormat<T> {
  readonly name: string;
  readonly size: number;
  read(reader: ByteReader, stringAt: StringAt): T;
  write(writer: ByteWriter, record: T, addString: AddString): void;
}

const MAGIC = 0xeb9f;
const VERSION = 1;
const HEADER_SIZE = 32;
const HEADER_SIZE_WITHOUT_CORE = 24;
const COLUMN_BITS = 10;
/** Strings may overlap, so a small file can name far more text than it holds. */
const MAX_TEXT_LENGTH = 2 ** 26;

const malformed = (message: string): DrybpfError => new DrybpfError('malformed', `.BTF.ext ${message}`);

const FUNCTIONS: RecordFormat<FuncInfo> = {
  name: 'func_info',
  size: 8,
  read: (reader) => ({ offset: reader.u32(), typeId: reader.u32() }),
  write: (writer, { offset, typeId }) => writer.u32(offset).u32(typeId),
};

const LINES: RecordFormat<LineInfo> = {
  name: 'line_info',
  size: 16,
  read(reader, stringAt) {
    const offset = reader.u32();
    const file = stringAt(reader.u32());
    const text = stringAt(reader.u32());
    const place = reader.u32();
    return { offset, file, text, line: place >>> COLUMN_BITS, column: place & (2 ** COLUMN_BITS - 1) };
  },
  write(writer, { offset, file, text, line, column }, addString) {
    writer.u32(offset).u32(addString(file)).u32(addString(text));
    writer.u32((line << COLUMN_BITS) | column);
  },
};

const CORE_RELOCATIONS: RecordFormat<CoreRelocation> = {
  name: 'core_relo',
  size: 16,
  read(reader, stringAt) {
    const [offset, typeId, access, number] = [reader.u32(), reader.u32(), stringAt(reader.u32()), reader.u32()];
    const kind = CORE_KINDS.at(number);
    if (kind === undefined) throw malformed(`has a CO-RE relocation of unknown kind ${number}`);
    return { offset, typeId, access, kind };
  },
  write(writer, { offset, typeId, access, kind }, addString) {
    writer.u32(offset).u32(typeId).u32(addString(access)).u32(CORE_KINDS.indexOf(kind));
  },
};

function readRecords<T>(reader: ByteReader, format: RecordFormat<T>, stringAt: StringAt): BySection<T> {
  const bySection = new Map<string, T[]>();
  if (reader.remaining === 0) return bySection;
  const size = reader.u32();
  if (size < format.size || size % 4 !== 0) throw malformed(`${format.name} has the invalid record size ${size}`);
  while (reader.remaining > 0) {
    const section = stringAt(reader.u32());
    const records = bySection.get(section) ?? [];
    bySection.set(section, records);
    for (let left = reader.u32(); left > 0; left--) {
      records.push(format.read(reader, stringAt));
      reader.skip(size - format.size);
    }
  }
  return bySection;
}

/** Decodes each string once: many records share a file's name or a line. */
function remembering(stringAt: StringAt): StringAt {
  const known = new Map<number, string>();
  let length = 0;
  return (offset) => {
    let text = known.get(offset);
    if (text === undefined) {
      known.set(offset, (text = stringAt(offset)));
      length += text.length;
      if (length > MAX_TEXT_LENGTH) throw new DrybpfError('limit', '.BTF.ext refers to more than 64 MiB of text');
    }
    return text;
  };
}

/** Takes either byte order. */
export function decodeBtfExt(bytes: Uint8Array, strings: StringAt): BtfExt {
  const stringAt = remembering(strings);
  const littleEndian = bytes[0] === (MAGIC & 0xff);
  const header = new ByteReader(bytes, littleEndian, '.BTF.ext');
  if (header.u16() !== MAGIC) throw malformed('does not start with the BTF magic number');
  const [version, flags, headerSize] = [header.u8(), header.u8(), header.u32()];
  if (version !== VERSION) throw malformed(`has the unknown version ${version}`);
  if (flags !== 0) throw malformed(`has the unknown flags 0x${flags.toString(16)}`);
  if (headerSize < HEADER_SIZE_WITHOUT_CORE) throw malformed(`has a header of only ${headerSize} bytes`);

  const nextPart = <T>(format: RecordFormat<T>): BySection<T> => {
    const [offset, size] = [header.u32(), header.u32()];
    if (size === 0) return new Map();
    const part = new ByteReader(bytes, littleEndian, '.BTF.ext').seek(headerSize + offset).take(size);
    return readRecords(new ByteReader(part, littleEndian, `.BTF.ext ${format.name}`), format, stringAt);
  };
  return {
    functions: nextPart(FUNCTIONS),
    lines: nextPart(LINES),
    coreRelocations: headerSize < HEADER_SIZE ? new Map() : nextPart(CORE_RELOCATIONS),
  };
}

export function encodeBtfExt(ext: BtfExt, littleEndian: boolean, addString: AddString): Uint8Array {
  const header = new ByteWriter(littleEndian).u16(MAGIC).u8(VERSION).u8(0).u32(HEADER_SIZE);
  const body = new ByteWriter(littleEndian);
  const writePart = <T>(bySection: BySection<T>, format: RecordFormat<T>): void => {
    const start = body.length;
    for (const [section, records] of bySection) {
      // libbpf refuses a part, or a section in it, that has no records.
      if (records.length === 0) continue;
      if (body.length === start) body.u32(format.size);
      body.u32(addString(section)).u32(records.length);
      for (const record of records) format.write(body, record, addString);
    }
    header.u32(start).u32(body.length - start);
  };
  writePart(ext.functions, FUNCTIONS);
  writePart(ext.lines, LINES);
  writePart(ext.coreRelocations, CORE_RELOCATIONS);
  return header.bytes(body.finish()).finish();
}
