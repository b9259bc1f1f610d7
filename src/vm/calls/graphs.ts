// Calls on linked lists and red-black trees.
import { present } from '../../base/errors.js';
import { countLeading } from '../../base/search.js';
import { EINVAL } from '../../uapi/errno.js';
import { heapOf } from '../heap.js';
import type { Machine } from '../machine.js';
import { model, type Models } from './define.js';

/** The collection takes over the caller's reference; if the node is in one already, that reference is dropped. */
function add(machine: Machine, root: number, node: number, indexOf: () => number): number {
  const heap = heapOf(machine);
  const { program, insn } = machine.site;
  const object = node - present(program.facts[insn].object, "the node's offset").nodeOffset;
  if (heap.isLinked(node)) {
    heap.drop([object]);
    return -EINVAL;
  }
  heap.insert(root, indexOf(), { node, object });
  return 0;
}

/** After every element that the node is not less than. */
function placeInTree(machine: Machine, root: number, node: number, lessAddress: number): number {
  const elements = heapOf(machine).elementsOf(root);
  const less = machine.callbackAt(lessAddress);
  return countLeading(elements.length, (at) => less(node, elements[at].node) === 0n);
}

export const GRAPH_CALLS: Models = {
  bpf_list_push_front_impl: model(['ptr', 'ptr'], 'int', (machine, root, node) => add(machine, root, node, () => 0)),
  bpf_list_push_back_impl: model(['ptr', 'ptr'], 'int', (machine, root, node) =>
    add(machine, root, node, () => heapOf(machine).elementsOf(root).length),
  ),
  bpf_list_pop_front: model(['ptr'], 'ptr', (machine, root) => heapOf(machine).remove(root, 0)),
  bpf_list_pop_back: model(['ptr'], 'ptr', (machine, root) => heapOf(machine).remove(root, -1)),
  bpf_rbtree_add_impl: model(['ptr', 'ptr', 'ptr'], 'int', (machine, root, node, less) =>
    add(machine, root, node, () => placeInTree(machine, root, node, less)),
  ),
  bpf_rbtree_first: model(['ptr'], 'ptr', (machine, root) => heapOf(machine).elementsOf(root).at(0)?.node ?? 0),
  bpf_rbtree_remove: model(['ptr', 'ptr'], 'ptr', (machine, root, node) => {
    const heap = heapOf(machine);
    const index = heap.elementsOf(root).findIndex((link) => link.node === node);
    return index < 0 ? 0 : heap.remove(root, index);
  }),
};
