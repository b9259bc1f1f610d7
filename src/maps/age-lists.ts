// The keys of an LRU map in lists by age, doubly linked through a table so that each step costs the same at any size.
import { present } from '../base/errors.js';
import { type Counters, numberKey, numberOfKey, type Table } from './table.js';

/** A list's number is also the id of the node that closes its ring, and of the counter that holds its length. */
export const FRESH = 1;
export const ACTIVE = 2;
export const INACTIVE = 3;
const LAST_ID = 4;

export interface AgeNode {
  readonly id: number;
  readonly list: number;
  readonly newer: number;
  readonly older: number;
  /** Whether a program has used the entry since it last changed lists. */
  readonly used: boolean;
  readonly key: Uint8Array;
}

/** A row: the ids of the newer and the older node, the list, whether it was used, and the key. */
const ID_SIZE = 6;
const KEY_OFFSET = 2 * ID_SIZE + 2;

const idBytes = (id: number): Uint8Array => numberKey(id).slice(-ID_SIZE);
const idAt = (bytes: Uint8Array, offset = 0): number => numberOfKey(bytes.slice(offset, offset + ID_SIZE));

/** Uses counters 1 to 4. */
export class AgeLists {
  constructor(
    private readonly nodes: Table,
    private readonly idsByKey: Table,
    private readonly counters: Counters,
  ) {}

  length(list: number): number {
    return this.counters.get(list);
  }

  node(id: number): AgeNode {
    const row = this.nodes.get(idBytes(id));
    if (!row) return { id, list: id, newer: id, older: id, used: false, key: new Uint8Array() };
    const [list, used] = row.slice(2 * ID_SIZE, KEY_OFFSET);
    return { id, list, newer: idAt(row), older: idAt(row, ID_SIZE), used: used === 1, key: row.slice(KEY_OFFSET) };
  }

  nodeOf(key: Uint8Array): AgeNode {
    return this.node(idAt(present(this.idsByKey.get(key), 'the age of a key')));
  }

  /** The list must not be empty. */
  oldest(list: number): AgeNode {
    return this.node(this.node(list).newer);
  }

  add(list: number, key: Uint8Array, used: boolean): void {
    this.counters.add(LAST_ID, 1);
    const id = INACTIVE + this.counters.get(LAST_ID);
    this.idsByKey.put(key, idBytes(id));
    this.link(id, list, key, used);
  }

  markUsed(node: AgeNode): void {
    if (!node.used) this.save({ ...node, used: true });
  }

  /** Makes the node the newest of `list`, and unused. */
  move(node: AgeNode, list: number): void {
    this.unlink(node);
    this.link(node.id, list, node.key, false);
  }

  remove(node: AgeNode): void {
    this.unlink(node);
    this.nodes.delete(idBytes(node.id));
    this.idsByKey.delete(node.key);
  }

  private link(id: number, list: number, key: Uint8Array, used: boolean): void {
    const older = this.node(list).older;
    this.save({ id, list, newer: list, older, used, key });
    this.save({ ...this.node(older), newer: id });
    this.save({ ...this.node(list), older: id });
    this.counters.add(list, 1);
  }

  private unlink({ list, newer, older }: AgeNode): void {
    this.save({ ...this.node(newer), older });
    this.save({ ...this.node(older), newer });
    this.counters.add(list, -1);
  }

  private save({ id, list, newer, older, used, key }: AgeNode): void {
    this.nodes.put(idBytes(id), Uint8Array.from([...idBytes(newer), ...idBytes(older), list, +used, ...key]));
  }
}
