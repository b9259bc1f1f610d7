// The WebAssembly of `scan.ts`, made from the tables that the plain passes follow.
import { Code } from '../base/wasm/code.js';
import { ModuleBuilder } from '../base/wasm/module.js';
import { BR, EMPTY, END, I32, i32, I32_LOAD, I32_STORE, LOOP, RETURN, SELECT } from '../base/wasm/opcodes.js';
import { ADDED_WORDS, COMMON_WORDS, ITEM_WORDS, KIND_ENUM64, MAX_ITEMS } from './format.js';
import { kindSet } from './kinds.js';
import { ID_WORDS, ITEM_ID_WORDS, ITEM_NAME_WORDS } from './references.js';

/** Words of the scratch memory: the results, and then the batch. */
export const SCRATCH = { nextRecord: 0, highestId: 1, highestName: 2, batch: 3, batchEnd: 1 << 13 };

// The locals: addresses, of which the first three are parameters, and then numbers
const [RECORD, FIRST, LIMIT, SLOT, ITEM, FOLLOWING] = [0, 1, 2, 3, 4, 5];
const [INFO, HIGHEST_ID, HIGHEST_NAME, VALUE] = [6, 7, 8, 9];

/** `run(record, first, limit)` fills a batch with the indexes of records, and gives how far. It stops at a bad one. */
class ScanCode extends Code {
  constructor() {
    super();
    this.i32(4 * SCRATCH.batch)
      .set(SLOT)
      .op(LOOP, EMPTY);
    this.get(RECORD)
      .i32(4 * COMMON_WORDS)
      .op(i32.add)
      .get(LIMIT)
      .op(i32.leU)
      .get(SLOT)
      .i32(4 * SCRATCH.batchEnd)
      .op(i32.ltU, i32.and);
    this.when(() => {
      this.get(RECORD).access(I32_LOAD, 4).set(INFO);
      this.get(SLOT).get(RECORD).get(FIRST).op(i32.sub).i32(2).op(i32.shrU).access(I32_STORE);
      this.raise(HIGHEST_NAME, RECORD, 1);
      for (const kinds of kindsByLayout()) {
        // A shift counts modulo 32, which drops the flag above the kind.
        this.i32(kindSet(...kinds))
          .get(INFO)
          .i32(24)
          .op(i32.shrU, i32.shrU)
          .i32(1)
          .op(i32.and);
        this.when(() => this.record(kinds[0]).increase(SLOT, 4).indexed(BR, 2));
      }
    });
    this.op(END);
    this.i32(4 * SCRATCH.nextRecord)
      .get(RECORD)
      .access(I32_STORE);
    this.i32(4 * SCRATCH.highestId)
      .get(HIGHEST_ID)
      .access(I32_STORE);
    this.i32(4 * SCRATCH.highestName)
      .get(HIGHEST_NAME)
      .access(I32_STORE);
    this.get(SLOT);
  }

  private record(kind: number): this {
    const stride = 4 * ITEM_WORDS[kind];
    this.get(RECORD)
      .i32(4 * (COMMON_WORDS + ADDED_WORDS[kind]))
      .op(i32.add)
      .tee(ITEM);
    this.get(INFO).i32(MAX_ITEMS).op(i32.and).i32(stride).op(i32.mul, i32.add).tee(FOLLOWING);
    this.get(LIMIT)
      .op(i32.gtU)
      .when(() => this.i32(0).op(RETURN));
    this.raise(HIGHEST_ID, RECORD, ID_WORDS[kind]).get(FOLLOWING).set(RECORD);
    if (stride === 0) return this;
    this.op(LOOP, EMPTY).get(ITEM).get(RECORD).op(i32.ltU);
    this.when(() => {
      this.raise(HIGHEST_ID, ITEM, ITEM_ID_WORDS[kind]).raise(HIGHEST_NAME, ITEM, ITEM_NAME_WORDS[kind]);
      this.increase(ITEM, stride).indexed(BR, 1);
    });
    return this.op(END);
  }

  /** Makes `highest` no less than any of the words from `address` on that have a bit in `words`. */
  private raise(highest: number, address: number, words: number): this {
    for (let word = 0; words >> word !== 0; word++) {
      if (((words >> word) & 1) === 0) continue;
      this.get(address)
        .access(I32_LOAD, 4 * word)
        .tee(VALUE)
        .get(highest);
      this.get(VALUE).get(highest).op(i32.gtU, SELECT).set(highest);
    }
    return this;
  }
}

function kindsByLayout(): number[][] {
  const groups = new Map<string, number[]>();
  for (let kind = 1; kind <= KIND_ENUM64; kind++) {
    const layout = [ADDED_WORDS, ITEM_WORDS, ID_WORDS, ITEM_ID_WORDS, ITEM_NAME_WORDS]
      .map((table) => table[kind])
      .join();
    groups.set(layout, [...(groups.get(layout) ?? []), kind]);
  }
  return [...groups.values()];
}

const module = new ModuleBuilder();
const type = { params: [I32, I32, I32], result: I32 } as const;
module.add({
  name: 'run',
  label: 'scan',
  type,
  locals: Array<typeof I32>(VALUE - LIMIT).fill(I32),
  code: new ScanCode(),
});

export const SCANNER = module.toBase64();
