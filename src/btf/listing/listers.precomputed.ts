// Compiles the syntaxes' templates to WebAssembly: a function for each kind, with the fixed text as its constants.
import { Code } from '../../base/wasm/code.js';
import { SCRATCH_BYTES } from '../../base/wasm/memory.js';
import { ModuleBuilder } from '../../base/wasm/module.js';
import * as wasm from '../../base/wasm/opcodes.js';
import { I32, i32, I64, i64 } from '../../base/wasm/opcodes.js';
import { ADDED_WORDS, COMMON_WORDS, ITEM_WORDS, KIND_DATASEC, MAX_ITEMS } from '../format.js';
import { MAX_NAME_BYTES } from '../limits.js';
import { BTF_KINDS } from '../types.js';
import { SHAPED_BY_FLAG } from './fields.js';
import { GAVE_UP, nameRoutine, numberRoutine } from './routines.js';
import { ANONYMOUS, type Step, type Syntax, type Template, jsonSyntax, TEXT_SYNTAX } from './syntax.js';

/** Addresses in the scratch memory: where the output ends, where the strings are, and the output itself. */
export const SCRATCH = { outputEnd: 0, strings: 4, output: 8 };
/** Where a run stops. The same few pages are filled again and again, since touching a new one is slow. */
const FLUSH_AT = 1 << 16;
/** An item that starts by here ends within the scratch memory. */
const LAST_ITEM_AT = SCRATCH_BYTES - 2 * MAX_NAME_BYTES;

// The first functions of the module
const [NUMBER, WIDE_NUMBER, NAME, FIRST_KIND] = [0, 1, 2, 3];
// The locals of a kind's function; the first three are its parameters.
const [AT, ID, RECORD, ITEMS_LEFT, VALUE, WIDE_VALUE] = [0, 1, 2, 3, 4, 5];

/** A function that writes a type and gives the place after it. */
class KindCode extends Code {
  /** Fixed text that is not written yet, so that neighbouring pieces are stored as one. */
  private pending = '';

  constructor(private readonly syntax: Syntax) {
    super();
  }

  type(kind: number, { steps, itemSteps, beforeItems, betweenItems, afterItems, noItems }: Template): this {
    this.text(this.syntax.between + this.syntax.open).flush();
    this.get(AT).get(ID).callOwn(NUMBER).set(AT);
    this.steps(steps);
    if (itemSteps.length === 0) return this.text(noItems).flush();
    this.flush().word(1, 0, MAX_ITEMS).tee(ITEMS_LEFT);
    return this.either(
      () => {
        this.increase(RECORD, 4 * COMMON_WORDS);
        this.text(beforeItems).flush().op(wasm.LOOP, wasm.EMPTY);
        this.get(AT).i32(LAST_ITEM_AT).op(i32.gtU).giveUpIf();
        this.steps(itemSteps).flush();
        this.increase(RECORD, 4 * ITEM_WORDS[kind]);
        this.increase(ITEMS_LEFT, -1)
          .get(ITEMS_LEFT)
          .when(() => this.text(betweenItems).flush().indexed(wasm.BR, 1));
        this.op(wasm.END).text(afterItems);
      },
      () => this.text(noItems),
    );
  }

  private steps(steps: readonly Step[]): this {
    for (const step of steps) {
      const write = (): this =>
        this.text(step.before)
          .value(step)
          .text(step.after ?? '');
      if (step.form !== 'nonzero') write();
      else
        this.flush()
          .field(step)
          .when(() => write().flush());
    }
    return this;
  }

  private value(step: Step): this {
    const { form, choices, word } = step;
    const { quoteMark } = this.syntax;
    if (form === 'name') return this.text(quoteMark).name(step).text(quoteMark);
    this.flush();
    if (choices) return this.field(step).set(VALUE).choice(choices, 0);
    if (form === undefined || form === 'nonzero') return this.get(AT).field(step).callOwn(NUMBER).set(AT);
    const load = form === 'signed' || form === 'widened' ? wasm.LOAD_SIGNED[4] : wasm.LOAD[8];
    this.get(RECORD)
      .access(load, 4 * word)
      .set(WIDE_VALUE);
    if (form === 'signed' || form === 'signed64') {
      this.get(WIDE_VALUE).i64(0).op(i64.ltS);
      this.when(() => this.text('-').flush().i64(0).get(WIDE_VALUE).op(i64.sub).set(WIDE_VALUE));
    }
    return this.get(AT).get(WIDE_VALUE).callOwn(WIDE_NUMBER).set(AT);
  }

  private name(step: Step): this {
    this.flush().field(step).tee(VALUE);
    return this.either(
      () =>
        this.get(AT)
          .get(VALUE)
          .i32(SCRATCH.strings)
          .access(wasm.I32_LOAD)
          .op(i32.add)
          .callOwn(NAME)
          .tee(AT)
          .op(i32.eqz)
          .giveUpIf(),
      () => this.text(ANONYMOUS),
    );
  }

  private choice(choices: readonly string[], index: number): this {
    if (index === choices.length - 1) return this.text(choices[index]);
    this.get(VALUE).i32(index).op(i32.eq);
    return this.either(
      () => this.text(choices[index]),
      () => this.choice(choices, index + 1),
    );
  }

  private field({ word, shift, mask }: Step): this {
    return this.word(word, shift, mask);
  }

  private word(index: number, shift?: number, mask?: number): this {
    this.get(RECORD).access(wasm.I32_LOAD, 4 * index);
    if (shift) this.i32(shift).op(i32.shrU);
    return mask ? this.i32(mask).op(i32.and) : this;
  }

  private either(yes: () => unknown, no: () => unknown): this {
    this.op(wasm.IF, wasm.EMPTY);
    yes();
    this.flush().op(wasm.ELSE);
    no();
    return this.flush().op(wasm.END);
  }

  private giveUpIf(): this {
    return this.when(() => this.i32(GAVE_UP).op(wasm.RETURN));
  }

  private text(text: string): this {
    this.pending += text;
    return this;
  }

  /** Stores eight bytes at a time, as a float: its constant is the bytes as they are, and ASCII is never a NaN. */
  private flush(): this {
    const { length } = this.pending;
    if (length === 0) return this;
    for (let at = 0; at < length; at += 8) {
      this.get(AT).u8(wasm.F64_CONST);
      for (let byte = at; byte < at + 8; byte++) this.u8(byte < length ? this.pending.charCodeAt(byte) : 0);
      this.access(wasm.F64_STORE, at);
    }
    this.pending = '';
    return this.increase(AT, length);
  }
}

/** `run(id, record, endId)` writes types until the output is full or one is given up on, and gives the next id. */
function runCode(kinds: readonly { kind: number; flag: boolean | undefined }[]): Code {
  const [id, record, endId, at, info] = [0, 1, 2, 3, 4];
  const code = new Code().i32(SCRATCH.output).set(at).op(wasm.LOOP, wasm.EMPTY);
  code.i32(SCRATCH.outputEnd).get(at).access(wasm.I32_STORE);
  code
    .get(id)
    .get(endId)
    .op(i32.eq)
    .get(at)
    .i32(FLUSH_AT)
    .op(i32.geU, i32.or)
    .when(() => code.get(id).op(wasm.RETURN));
  code.get(record).access(wasm.I32_LOAD, 4).set(info);
  kinds.forEach(({ kind, flag }, index) => {
    code
      .get(info)
      .i32((flag === undefined ? 0x1f : 0x9f) << 24)
      .op(i32.and);
    code.i32((flag ? 0x80 | kind : kind) << 24).op(i32.eq);
    code.when(() => {
      code
        .get(at)
        .get(id)
        .get(record)
        .callOwn(FIRST_KIND + index)
        .tee(at)
        .op(i32.eqz)
        .when(() => code.get(id).op(wasm.RETURN));
      code
        .get(info)
        .i32(MAX_ITEMS)
        .op(i32.and)
        .i32(4 * ITEM_WORDS[kind])
        .op(i32.mul);
      code
        .get(record)
        .op(i32.add)
        .i32(4 * (COMMON_WORDS + ADDED_WORDS[kind]))
        .op(i32.add)
        .set(record);
      code.increase(id, 1).indexed(wasm.BR, 1);
    });
  });
  return code.op(wasm.END).get(id);
}

function compile(syntax: Syntax): string {
  const module = new ModuleBuilder();
  for (const routine of [numberRoutine(i32), numberRoutine(i64), nameRoutine()]) module.add(routine);
  const type = { params: [I32, I32, I32], result: I32 } as const;
  const kinds = BTF_KINDS.flatMap((name, kind) => {
    // In text, a section's entries show the types that they refer to.
    if (name === 'void' || (kind === KIND_DATASEC && !syntax.isJson)) return [];
    return (SHAPED_BY_FLAG.includes(name) ? [false, true] : [undefined]).map((flag) => ({ kind, flag }));
  });
  for (const { kind, flag } of kinds) {
    const code = new KindCode(syntax).type(kind, syntax.template(BTF_KINDS[kind], flag === true));
    const name = `${kind} ${flag}`;
    module.add({ name, label: name, type, locals: [I32, I32, I64], code: code.get(AT) });
  }
  module.add({ name: 'run', label: 'run', type, locals: [I32, I32], code: runCode(kinds) });
  return module.toBase64();
}

const json = (pretty: boolean): Syntax => jsonSyntax({ pretty, depth: 0, quote: JSON.stringify });

/** By `open`, which tells the syntaxes apart. Pretty JSON within another document has no lister. */
export const LISTERS: Partial<Record<string, string>> = Object.fromEntries(
  [TEXT_SYNTAX, json(false), json(true)].map((syntax) => [syntax.open, compile(syntax)]),
);
