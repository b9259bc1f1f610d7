// Writes the instructions of one WebAssembly function.
import { ByteWriter } from '../bytes.js';
import {
  CALL_FUNCTION,
  ELSE,
  EMPTY,
  END,
  I32,
  i32,
  I32_CONST,
  I64_CONST,
  IF,
  LOCAL_GET,
  LOCAL_SET,
  LOCAL_TEE,
  type ValueType,
  type Width,
} from './opcodes.js';

/** The bytes left for the index of a function of the module's own: it is known only once all imports are. */
export const CALL_INDEX_BYTES = 3;

export class Code extends ByteWriter {
  /** Where each call to a function of the module's own has its index, and which function it means. */
  readonly ownCalls: [offset: number, callee: number][] = [];

  op(...opcodes: number[]): this {
    for (const opcode of opcodes) this.u8(opcode);
    return this;
  }

  unsigned(value: number): this {
    for (; value > 0x7f; value >>>= 7) this.u8((value & 0x7f) | 0x80);
    return this.u8(value);
  }

  /** An opcode with one index: a branch, a call, a variable. */
  indexed(opcode: number, index: number): this {
    return this.u8(opcode).unsigned(index);
  }

  get(local: number): this {
    return this.indexed(LOCAL_GET, local);
  }

  set(local: number): this {
    return this.indexed(LOCAL_SET, local);
  }

  tee(local: number): this {
    return this.indexed(LOCAL_TEE, local);
  }

  /** Adds to an `i32` local. */
  increase(local: number, amount: number): this {
    return this.get(local).i32(amount).op(i32.add).set(local);
  }

  i32(value: number): this {
    return this.u8(I32_CONST).signed(value | 0);
  }

  /** A number is a signed 32-bit value. */
  i64(value: number | bigint): this {
    this.u8(I64_CONST);
    if (typeof value === 'number') return this.signed(value);
    let rest = BigInt.asIntN(64, value);
    for (; rest < -64n || rest > 63n; rest >>= 7n) this.u8(Number(rest & 0x7fn) | 0x80);
    return this.signed(Number(rest));
  }

  constant(width: Width, value: number): this {
    return width.type === I32 ? this.i32(value) : this.i64(value);
  }

  /** A load or store, `offset` bytes past the address on the stack. */
  access(opcode: number, offset = 0): this {
    return this.op(opcode, 0).unsigned(offset);
  }

  /** Runs `body` if the top of the stack is not zero. */
  when(body: () => unknown): this {
    this.op(IF, EMPTY);
    body();
    return this.op(END);
  }

  /** Leaves the value of `yes` if the top of the stack is not zero, else that of `no`. */
  choose(type: ValueType, yes: () => unknown, no: () => unknown): this {
    this.op(IF, type);
    yes();
    this.op(ELSE);
    no();
    return this.op(END);
  }

  callOwn(callee: number): this {
    this.u8(CALL_FUNCTION).ownCalls.push([this.length, callee]);
    return this.zeroes(CALL_INDEX_BYTES);
  }

  private signed(value: number): this {
    for (; value < -64 || value > 63; value >>= 7) this.u8((value & 0x7f) | 0x80);
    return this.u8(value & 0x7f);
  }
}
