// Finds the `btf_decl_tag` attributes on a declaration.
import type { Btf } from './btf.js';
import type { BtfDeclTag } from './types.js';

const indexes = new WeakMap<Btf, Map<number, BtfDeclTag[]>>();

function tagsByTarget(btf: Btf): Map<number, BtfDeclTag[]> {
  let index = indexes.get(btf);
  if (index === undefined) {
    index = new Map();
    for (const tag of btf.ofKind('decl_tag')) {
      const siblings = index.get(tag.type);
      if (siblings === undefined) index.set(tag.type, [tag]);
      else siblings.push(tag);
    }
    indexes.set(btf, index);
  }
  return index;
}

/** What follows `prefix` in each tag on a member or parameter of `id`; a `component` of -1 is the type itself. */
export function declarationTags(btf: Btf, id: number, component: number, prefix: string): string[] {
  return (tagsByTarget(btf).get(id) ?? [])
    .filter((tag) => tag.componentIndex === component && tag.name.startsWith(prefix))
    .map((tag) => tag.name.slice(prefix.length));
}
