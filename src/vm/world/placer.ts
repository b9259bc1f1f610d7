// Lays the values of a world out in guest memory, by a program's types.
import { fromHex, viewOf } from '../../base/bytes.js';
import { withContext } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { isComposite, type BtfType, isSigned } from '../../btf/types.js';
import { encodeValue, integerOf, shownValue, unknownName, valueFault } from '../../btf/values/encode.js';
import type { Slot } from '../../btf/values/slot.js';
import { jenkinsHash } from '../../maps/jenkins-hash.js';
import type { Executable } from '../host.js';
import { DESCRIBED_END, DESCRIBED_START, PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { swap16 } from '../packet/packet.js';
import { sessionState } from '../state.js';
import { describedMemory, SPACE } from './described-memory.js';
import { arrangeFields, isWholeKernel, NOT_IN_TYPES, noteUnused } from './fields.js';
import { socketsOf } from './sockets.js';
import { placeTask } from './tasks.js';
import { isFields, isIntegerText, type Fields } from './world.js';

export interface Typed {
  readonly btf: Btf;
  readonly id: number;
}

const MAX_NESTING = 32;
const MARKS = ['$string', '$bytes', '$type', '$value', '$socket', '$id', '$user', '$htons', '$htonl'];

/** So that a function's entry and its exit see one object. */
const placedOf = sessionState(() => new Map<object, { readonly layout: unknown; readonly address: number }>());

export function bytesOf({ $string, $bytes }: Fields, path: string): Uint8Array | undefined {
  if (typeof $string === 'string') return Buffer.from($string);
  if ($string !== undefined) throw valueFault(`${path}.$string`, `expected text, got ${shownValue($string)}`);
  if ($bytes === undefined || $bytes instanceof Uint8Array) return $bytes;
  if (typeof $bytes === 'string') return withContext(`${path}.$bytes`, () => fromHex($bytes));
  const isByte = (byte: unknown): byte is number => typeof byte === 'number' && byte === (byte & 0xff);
  if (Array.isArray($bytes) && $bytes.every(isByte)) return Uint8Array.from($bytes);
  throw valueFault(`${path}.$bytes`, `expected hex digits or an array of bytes, got ${shownValue($bytes)}`);
}

function networkOrder(value: unknown, path: string): unknown {
  if (!isFields(value) || (value.$htons ?? value.$htonl) === undefined) return value;
  const integer = Number(integerOf(value.$htons ?? value.$htonl, path));
  const most = value.$htons === undefined ? 0xffff_ffff : 0xffff;
  if (integer < 0 || integer > most) throw valueFault(path, `${integer} is out of range (0 to ${most})`);
  return most === 0xffff ? swap16(integer) : swap16(integer) * 0x1_0000 + swap16(integer >>> 16);
}

const isTarget = (value: unknown): boolean =>
  typeof value === 'string' ? !isIntegerText(value) : typeof value === 'object' && value !== null;

export class Placer {
  private depth = 0;

  constructor(
    readonly machine: Machine,
    private readonly program: Executable,
  ) {}

  /** The kernel's, or with none the object's own. */
  get types(): Btf | undefined {
    return this.program.request.kernelTypes();
  }

  /** `sock` or `struct sock`: the kernel's, or else the program's own. */
  typeNamed(text: string): Typed | undefined {
    const name = text.replace(/^(struct|union|enum)\s+/, '');
    for (const btf of [this.types, this.program.request.btf]) {
      const found = btf?.named(name).find(({ id, kind }) => kind !== 'var' && btf.trySizeOf(id));
      if (btf && found) return { btf, id: found.id };
    }
    return undefined;
  }

  /** What a program's pointer to this type leads to once CO-RE has had its say; undefined if it has no layout. */
  target(btf: Btf, typeId: number): Typed | undefined {
    const type = btf.resolve(typeId);
    const isSettled = isComposite(type) ? btf === this.types || type.name === '' : type.kind !== 'fwd';
    const found = isSettled ? undefined : this.typeNamed(type.name.replace(/(?<=.)___.*/, ''));
    if (found && (found.btf !== btf || type.kind === 'fwd')) return found;
    return btf.trySizeOf(type.id) ? { btf, id: type.id } : undefined;
  }

  /** A register's worth: an integer, or the address of what `value` describes. */
  word(value: unknown, path: string, pointee?: Typed): bigint {
    const plain = networkOrder(value, path) ?? 0;
    if (isTarget(plain)) return BigInt(this.pointer(plain, path, pointee));
    const integer = integerOf(plain, path);
    if (integer < -(2n ** 63n) || integer >= 2n ** 64n) throw valueFault(path, `${integer} does not fit in 64 bits`);
    return integer;
  }

  /** What the value leaves out stays as it is. */
  fill({ btf, id }: Typed, into: Uint8Array, value: unknown, path: string): void {
    encodeValue(btf, id, value, { path, into, adapt: (slot, given, at) => this.adapt(btf, slot, given, at) });
  }

  /** Zeroed memory for an object that has an identity, such as a task. */
  claim(name: string, type: Typed | undefined): number {
    const size = type ? type.btf.sizeOf(type.id) : 8;
    return describedMemory(this.machine).claim(`${name}:${size}`, size).address;
  }

  private adapt(btf: Btf, { type, bitSize }: Slot, given: unknown, path: string): unknown {
    const value = networkOrder(given, path);
    if (type.kind === 'ptr') {
      const pointee = this.target(btf, type.type);
      const isOpaque = !pointee && btf.resolve(type.type).kind === 'fwd' && isFields(value);
      const isDescribed = isOpaque && Object.keys(value).some((key) => key !== '$id' && MARKS.includes(key));
      if (!isOpaque || isDescribed) return BigInt.asUintN(64, this.word(value, path, pointee));
      noteUnused(this.machine, path, NOT_IN_TYPES);
      return this.bytes(new Uint8Array(8), 8, {}, path);
    }
    const isWord = type.kind === 'int' && type.size === 8 && !(value instanceof Uint8Array);
    if (isWord && isTarget(value)) return this.word(value, path);
    if (isFields(value)) {
      return (
        bytesOf(value, path) ?? (isComposite(type) ? arrangeFields(this.machine, btf, type.id, value, path) : value)
      );
    }
    if (typeof value !== 'number' && typeof value !== 'bigint') return value;
    // `kuid_t`, `atomic_t` and their like wrap one number.
    if (isComposite(type) && type.members.length === 1) return { [type.members[0].name]: value };
    return wrapped(type, bitSize, value, path);
  }

  private pointer(value: unknown, path: string, pointee: Typed | undefined): number {
    if (typeof value !== 'object' || value === null) return this.described({ $string: value }, path, pointee);
    const layout = pointee?.btf.resolve(pointee.id) ?? this.types;
    const placed = placedOf(this.machine).get(value);
    if (placed && (placed.layout === layout || !pointee)) return placed.address;
    if (++this.depth > MAX_NESTING) throw valueFault(path, `pointers nest more than ${MAX_NESTING} deep`);
    const marked = isFields(value) ? value : value instanceof Uint8Array ? { $bytes: value } : { $value: value };
    const address = this.described(marked, path, pointee);
    this.depth--;
    placedOf(this.machine).set(value, { layout, address });
    return address;
  }

  private described(value: Fields, path: string, pointee: Typed | undefined): number {
    const names = Object.keys(value);
    const stray = names.find((name) => name.startsWith('$') && !MARKS.includes(name));
    if (stray !== undefined) throw unknownName(path, 'there is no key', stray, MARKS);
    const fields = Object.fromEntries(Object.entries(value).filter(([name]) => !name.startsWith('$')));
    const bytes = bytesOf(value, path);
    const extra = (bytes ?? value.$socket ?? value.$value) === undefined ? undefined : Object.keys(fields).at(0);
    if (extra !== undefined) throw valueFault(path, `${shownValue(extra)} cannot stand beside what says all there is`);
    // Programs read a fixed length of a string, which in Linux works up to the end of its page.
    if (bytes) return this.bytes(bytes, bytes.length + (value.$string === undefined ? 0 : PAGE_SIZE), value, path);
    if (value.$socket !== undefined) return socketsOf(this.machine).required(value.$socket, path).struct(this);
    const known =
      names.length === 1 && value.$id !== undefined && describedMemory(this.machine).named(idOf(value, path));
    if (known) return describedMemory(this.machine).use(known).address;

    const type = value.$type === undefined ? pointee : this.statedType(value.$type, path);
    if (Array.isArray(value.$value) && type?.btf.resolve(type.id).kind !== 'array') {
      return this.elements(value.$value, type, value, path);
    }
    if (type) return this.object(type, value.$value ?? fields, value, path);
    if (value.$type !== undefined) return this.bytes(new Uint8Array(8), 8, value, path);
    throw valueFault(
      path,
      'nothing gives the type of this pointer: say what it points to with $string, $bytes or $type',
    );
  }

  private statedType(name: unknown, path: string): Typed | undefined {
    if (typeof name !== 'string') throw valueFault(`${path}.$type`, `expected a type's name, got ${shownValue(name)}`);
    const { types } = this;
    const type = this.typeNamed(name);
    if (type) return type;
    if (!types || !isWholeKernel(types)) return void noteUnused(this.machine, path, NOT_IN_TYPES);
    const structs = types.ofKind('struct').map((struct) => struct.name);
    throw unknownName(path, 'there is no type', name.replace(/^struct\s+/, ''), structs.filter(Boolean));
  }

  private object(type: Typed, contents: unknown, marks: Fields, path: string): number {
    if (type.btf.resolve(type.id).name === 'task_struct' && isFields(contents)) return placeTask(this, contents, path);
    const size = type.btf.sizeOf(type.id);
    checkSize(size, path);
    // Its members may point back to it.
    if (marks.$id !== undefined) describedMemory(this.machine).claim(idOf(marks, path), size);
    const bytes = new Uint8Array(size);
    this.fill(type, bytes, contents, path);
    return this.bytes(bytes, size, marks, path);
  }

  /** One more element follows, all zeroes, as at the end of `argv`. */
  private elements(values: readonly unknown[], type: Typed | undefined, marks: Fields, path: string): number {
    const stride = type ? type.btf.sizeOf(type.id) : 8;
    const size = stride * (values.length + 1);
    checkSize(size, path);
    const bytes = new Uint8Array(size);
    values.forEach((value, index) => {
      const [at, place] = [stride * index, `${path}[${index}]`];
      if (type) this.fill(type, bytes.subarray(at, at + stride), value, place);
      else viewOf(bytes).setBigInt64(at, this.word(value, place), true);
    });
    return this.bytes(bytes, size, marks, path);
  }

  /** With no `$id`, equal contents have the same address in every run; within one run they are told apart by order. */
  private bytes(bytes: Uint8Array, size: number, marks: Fields, path: string): number {
    const { $id, $user } = marks;
    if ($user !== undefined && typeof $user !== 'boolean') throw valueFault(`${path}.$user`, 'expected true or false');
    const memory = describedMemory(this.machine);
    const digest = `${jenkinsHash(bytes, 0)}.${jenkinsHash(bytes, 1)}.${size}`;
    let copy = 0;
    while (memory.isInUse(`${digest}.${copy}`)) copy++;
    const region = memory.claim($id === undefined ? `${digest}.${copy}` : idOf(marks, path), Math.max(size, 1));
    region.space = $user === undefined ? SPACE.either : $user ? SPACE.user : SPACE.kernel;
    this.machine.memory.write(region.address, bytes);
    return region.address;
  }
}

function checkSize(size: number, path: string): void {
  if (size > DESCRIBED_END - DESCRIBED_START) throw valueFault(path, `${size} bytes are more than a world may have`);
}

function idOf({ $id }: Fields, path: string): string {
  if (typeof $id === 'string' || typeof $id === 'number') return `id:${$id}`;
  throw valueFault(`${path}.$id`, `expected a name, got ${shownValue($id)}`);
}

/** As in C, a negative number may go into an unsigned integer. */
function wrapped(type: BtfType, bitSize: number, value: number | bigint, path: string): number | bigint {
  if (type.kind !== 'int' || isSigned(type) || value >= 0) return value;
  const [width, integer] = [bitSize || type.bits, integerOf(value, path)];
  return BigInt.asIntN(width, integer) === integer ? BigInt.asUintN(width, integer) : integer;
}

/** For the program that made the current call. */
export const placerAt = (machine: Machine): Placer => new Placer(machine, machine.site.program);
