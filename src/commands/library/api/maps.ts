// The public types of maps and of the values in them.

/** An IPv4, IPv6 or MAC address. It fills anything of its size, in network order. */
type Address = `${number}.${number}.${number}.${number}` | `${string}:${string}`;

/** What may be written where a `T` is read: a part of a struct, a number for a bigint, an address, or raw bytes. */
export type Input<T> = T extends { readonly name: string } | string | boolean
  ? T
  : T extends number | bigint
    ? T | number | Address
    : T extends Uint8Array
      ? Uint8Array | readonly number[] | Address
      : T extends readonly (infer Element)[]
        ? readonly Input<Element>[] | Uint8Array | Address
        : T extends object
          ? { readonly [Field in keyof T]?: Input<T[Field]> } | Uint8Array | Address
          : T;

/** What every map has. */
export interface MapInfo {
  readonly name: string;
  /** As bpftool prints it, such as `lpm_trie`. */
  readonly type: string;
  readonly maxEntries: number;
}

/** A map with keys, which are compared by content. What is read is a copy. */
export interface BpfMap<Key, Value> extends MapInfo, Iterable<[Key, Value]> {
  readonly size: number;
  /** In an LPM trie, the value of the longest prefix that matches. */
  get(key: Input<Key>): Value | undefined;
  has(key: Input<Key>): boolean;
  set(key: Input<Key>, value: Input<Value>): this;
  delete(key: Input<Key>): boolean;
  /** An array's elements become zero. */
  clear(): void;
  keys(): IterableIterator<Key>;
  values(): IterableIterator<Value>;
  entries(): IterableIterator<[Key, Value]>;
  forEach(visit: (value: Value, key: Key, map: this) => void): void;
}

export interface MapOfMaps<Key, Inner> extends BpfMap<Key, Inner> {
  /** A new, empty map of the kind that this one holds. */
  createInner(): Inner;
}

/** A queue or a stack. */
export interface Queue<Value> extends MapInfo {
  push(value: Input<Value>): void;
  /** Takes a queue's oldest value, or a stack's newest. */
  pop(): Value | undefined;
  peek(): Value | undefined;
}

export interface BloomFilter<Value> extends MapInfo {
  push(value: Input<Value>): void;
  has(value: Input<Value>): boolean;
}

/** A ring buffer or a perf event array. `Structs` has the object's structs by name. */
export interface EventBuffer<Structs> extends MapInfo {
  /** Takes the waiting events, oldest first, as bytes. */
  read(): Uint8Array[];
  /** Takes the waiting events, oldest first, as the struct of this name. What a short event lacks is zero. */
  read<Name extends keyof Structs & string>(struct: Name): Structs[Name][];
  /** How many samples a perf event array had no room for, as of the last `read`. */
  readonly lost: number;
}

export interface UserRingBuffer<Structs> extends MapInfo {
  write(bytes: Uint8Array): void;
  write<Name extends keyof Structs & string>(struct: Name, value: Input<Structs[Name]>): void;
}

type AnyStructs = Record<string, Record<string, unknown>>;

/** A map of an object that was loaded without its skeleton. A method that does not suit its type throws. */
export interface UntypedMap
  extends BpfMap<unknown, unknown>, Queue<unknown>, EventBuffer<AnyStructs>, UserRingBuffer<AnyStructs> {
  createInner(): UntypedMap;
}
