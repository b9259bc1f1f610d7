// The WebAssembly routines that write a listing's values. Each takes the place in the output and a value, and gives
// the place after it.
import { Code } from '../../base/wasm/code.js';
import type { WasmFunction } from '../../base/wasm/module.js';
import {
  BR_IF,
  EMPTY,
  END,
  I32,
  i32,
  I32_LOAD8,
  I32_STORE8,
  LOOP,
  RETURN,
  type Width,
  WRAP,
} from '../../base/wasm/opcodes.js';

/** In place of a place in the output: this is left to the plain lister. */
export const GAVE_UP = 0;

const [AT, VALUE, CURSOR, SPARE] = [0, 1, 2, 3];
const codeOf = (character: string): number => character.charCodeAt(0);

/** Repeats `body` while it leaves a value that is not zero. */
function repeat(code: Code, body: () => unknown): void {
  code.op(LOOP, EMPTY);
  body();
  code.indexed(BR_IF, 0).op(END);
}

/** An unsigned number, in decimal. */
export function numberRoutine(width: Width): WasmFunction {
  const code = new Code();
  const dropDigit = (local: number): Code =>
    code.get(local).constant(width, 10).op(width.divU).tee(local).op(width.eqz, i32.eqz);
  code.get(VALUE).set(SPARE);
  repeat(code, () => {
    code.increase(AT, 1);
    dropDigit(SPARE);
  });
  code.get(AT).set(CURSOR);
  repeat(code, () => {
    code.increase(CURSOR, -1).get(CURSOR).get(VALUE).constant(width, 10).op(width.remU);
    if (width !== i32) code.op(WRAP);
    code.i32(codeOf('0')).op(i32.add).access(I32_STORE8);
    dropDigit(VALUE);
  });
  const name = width === i32 ? 'number' : 'wide number';
  return {
    name,
    label: name,
    type: { params: [I32, width.type], result: I32 },
    locals: [I32, width.type],
    code: code.get(AT),
  };
}

/** The string at an address. It gives up on a byte that either syntax would escape. */
export function nameRoutine(): WasmFunction {
  const code = new Code();
  repeat(code, () => {
    code
      .get(VALUE)
      .access(I32_LOAD8)
      .tee(SPARE)
      .op(i32.eqz)
      .when(() => code.get(AT).op(RETURN));
    code.get(AT).get(SPARE).access(I32_STORE8);
    code.increase(AT, 1);
    code.increase(VALUE, 1);
    code
      .get(SPARE)
      .i32(codeOf(' '))
      .op(i32.sub)
      .i32(codeOf('~') - codeOf(' '))
      .op(i32.leU);
    for (const character of '"\\') code.get(SPARE).i32(codeOf(character)).op(i32.ne, i32.and);
  });
  return {
    name: 'name',
    label: 'name',
    type: { params: [I32, I32], result: I32 },
    locals: [I32, I32],
    code: code.i32(GAVE_UP),
  };
}
