// Assembles functions into a WebAssembly module that imports its memory, its globals and its callees.
import { DrybpfError } from '../errors.js';
import { CALL_INDEX_BYTES, Code } from './code.js';
import { IMPORT_MODULE, WASM_PAGE_SIZE } from './memory.js';
import { END, I32, type FunctionType, type ValueType } from './opcodes.js';

/** What JavaScript engines accept. */
const MAX_FUNCTION_BYTES = 7_654_321;

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { custom: 0, type: 1, import: 2, function: 3, export: 7, code: 10 };
const KIND = { function: 0, memory: 2, global: 3 };
const FUNCTION_TYPE = 0x60;
const UNSHARED = 0;
const SHARED_WITH_MAXIMUM = 3;
const MUTABLE = 1;
const FUNCTION_NAMES = 1;

export interface WasmFunction {
  /** The name that it is exported under. */
  readonly name: string;
  /** The name that a disassembly shows. */
  readonly label: string;
  readonly type: FunctionType;
  readonly locals: readonly ValueType[];
  readonly code: Code;
}

export interface Imports {
  /** The most bytes that the memory may have, if it is a shared one. */
  readonly sharedBytes?: number;
  /** The names of mutable `i32` globals, by index. */
  readonly globals?: readonly string[];
}

const sized = (out: Code, bytes: Uint8Array): Code => out.unsigned(bytes.length).bytes(bytes);
const text = (out: Code, name: string): Code => sized(out, Buffer.from(name));

function vector<Item>(items: readonly Item[], write: (out: Code, item: Item, index: number) => unknown): Uint8Array {
  const out = new Code().unsigned(items.length);
  items.forEach((item, index) => write(out, item, index));
  return out.finish();
}

export class ModuleBuilder {
  private readonly types: string[] = [];
  private readonly imports = new Map<string, { index: number; type: number }>();
  private readonly functions: WasmFunction[] = [];

  constructor(private readonly given: Imports = {}) {}

  get importNames(): string[] {
    return [...this.imports.keys()];
  }

  /** The index to call it by. */
  import(name: string, type: FunctionType): number {
    const entry = this.imports.get(name) ?? { index: this.imports.size, type: this.typeIndex(type) };
    this.imports.set(name, entry);
    return entry.index;
  }

  /** `Code.callOwn` numbers functions in the order in which they are added. */
  add(added: WasmFunction): void {
    this.functions.push(added);
  }

  encode(): Uint8Array<ArrayBuffer> {
    const first = this.imports.size;
    const signatures = vector(this.functions, (out, { type }) => out.unsigned(this.typeIndex(type)));
    const labels = vector([...this.importNames, ...this.functions.map(({ label }) => label)], (out, label, index) =>
      text(out.unsigned(index), label),
    );
    const sections: [number, Uint8Array][] = [
      [SECTION.type, vector(this.types, (out, type) => out.op(...type.split(',').map(Number)))],
      [SECTION.import, this.importSection()],
      [SECTION.function, signatures],
      [
        SECTION.export,
        vector(this.functions, (out, { name }, index) => text(out, name).indexed(KIND.function, first + index)),
      ],
      [SECTION.code, vector(this.functions, (out, added) => sized(out, this.bodyOf(added)))],
      [SECTION.custom, sized(text(new Code(), 'name').op(FUNCTION_NAMES), labels).finish()],
    ];
    const out = new Code().op(...HEADER);
    for (const [id, bytes] of sections) sized(out.op(id), bytes);
    return new Uint8Array(out.finish());
  }

  /** The form that `instantiate` takes. */
  toBase64(): string {
    return Buffer.from(this.encode()).toString('base64');
  }

  private typeIndex({ params, result }: FunctionType): number {
    const encoded = [FUNCTION_TYPE, params.length, ...params, ...(result ? [1, result] : [0])].join();
    const index = this.types.indexOf(encoded);
    return index < 0 ? this.types.push(encoded) - 1 : index;
  }

  private importSection(): Uint8Array {
    const { sharedBytes, globals = [] } = this.given;
    const out = new Code().unsigned(1 + globals.length + this.imports.size);
    const entry = (name: string): Code => text(text(out, IMPORT_MODULE), name);
    entry('memory').op(KIND.memory, sharedBytes === undefined ? UNSHARED : SHARED_WITH_MAXIMUM, 1);
    if (sharedBytes !== undefined) out.unsigned(sharedBytes / WASM_PAGE_SIZE);
    for (const name of globals) entry(name).op(KIND.global, I32, MUTABLE);
    for (const [name, { type }] of this.imports) entry(name).indexed(KIND.function, type);
    return out.finish();
  }

  private bodyOf({ label, locals, code }: WasmFunction): Uint8Array {
    const instructions = code.finish();
    for (const [offset, callee] of code.ownCalls) {
      const index = this.imports.size + callee;
      for (let part = 0; part < CALL_INDEX_BYTES; part++) {
        instructions[offset + part] = ((index >> (7 * part)) & 0x7f) | (part < CALL_INDEX_BYTES - 1 ? 0x80 : 0);
      }
    }
    const declarations = vector(locals, (out, type) => out.op(1, type));
    const body = new Code().bytes(declarations).bytes(instructions).op(END).finish();
    if (body.length > MAX_FUNCTION_BYTES) {
      throw new DrybpfError(
        'limit',
        `function ${label} compiles to ${body.length} bytes of WebAssembly; the limit is ${MAX_FUNCTION_BYTES}`,
      );
    }
    return body;
  }
}
