// Removes duplicates from a list of types, and replaces forward declarations with their definitions.
import { childrenOf, mapChildren, type BtfDefinition } from '../types.js';
import { TypeClasses } from './classes.js';
import { TypeGraph } from './graph.js';

/** How many of the latest structs of the same shape one is compared with. This keeps the worst case linear. */
const MAX_CANDIDATES = 64;

export interface Deduplicated {
  /** By new id, in the order of their first appearance; void is first. */
  readonly types: readonly BtfDefinition[];
  /** The new id by old id. */
  readonly newIds: readonly number[];
}

const isAggregate = ({ kind }: BtfDefinition): boolean => kind === 'struct' || kind === 'union';

/** Merges each of `ids` into the first that has the same key. */
function mergeByKey(classes: TypeClasses, ids: readonly number[], keyOf: (id: number) => string | number): void {
  const firsts = new Map<string | number, number>();
  for (const id of ids) {
    const key = keyOf(id);
    const first = firsts.get(key);
    if (first === undefined) firsts.set(key, id);
    else classes.mergeInto(id, first);
  }
}

/** An enum with no values is a forward declaration. */
function mergeDeclaredEnums({ types }: TypeGraph, classes: TypeClasses): void {
  const definitions = new Map<string, number>();
  const declarations: number[] = [];
  types.forEach((type, id) => {
    if (!('values' in type) || type.name === '') return;
    if (type.values.length === 0) declarations.push(id);
    else if (!definitions.has(type.name)) definitions.set(type.name, id);
  });
  for (const id of declarations) classes.mergeInto(id, definitions.get(types[id].name) ?? id);
}

function mergeAggregates(graph: TypeGraph, classes: TypeClasses): void {
  const shapes = graph.shapes();
  const byShape = new Map<number, number[]>();
  graph.types.forEach((type, id) => {
    if (!isAggregate(type) || classes.find(id) !== id) return;
    const candidates = byShape.get(shapes[id]) ?? [];
    if (candidates.some((candidate) => classes.tryMerge(candidate, id))) return;
    byShape.set(shapes[id], [...candidates.slice(1 - MAX_CANDIDATES), id]);
  });
}

/** A forward declaration that no merge has settled stands for the only definition of its tag, if there is one. */
function resolveForwards({ types, tags }: TypeGraph, classes: TypeClasses): void {
  const definitions = new Map<string | undefined, number | 'several'>();
  types.forEach((type, id) => {
    if (isAggregate(type) && classes.find(id) === id) {
      definitions.set(tags[id], definitions.has(tags[id]) ? 'several' : id);
    }
  });
  types.forEach(({ kind }, id) => {
    const definition = kind === 'fwd' && classes.find(id) === id ? definitions.get(tags[id]) : undefined;
    if (typeof definition === 'number') classes.mergeInto(id, definition);
  });
}

/**
 * `types` is indexed by id, void first. `children` has the ids that each refers to, all in range. They count instead of
 * those in the types, so types from several sources need not be copied to be renumbered.
 */
export function deduplicate(types: readonly BtfDefinition[], children = types.map(childrenOf)): Deduplicated {
  const graph = new TypeGraph(types, children);
  const classes = new TypeClasses(graph);
  const { labels } = graph;
  const ids = [...types.keys()];

  const leaves = ids.filter((id) => children[id].length === 0);
  mergeByKey(classes, leaves, (id) => labels[id]);
  mergeDeclaredEnums(graph, classes);
  mergeAggregates(graph, classes);
  resolveForwards(graph, classes);
  const derived = graph.bottomUp(
    (id) => children[id].length > 0 && !isAggregate(types[id]) && types[id].kind !== 'var',
  );
  mergeByKey(classes, derived, (id) => `${labels[id]} ${children[id].map((child) => classes.find(child)).join()}`);

  const kept = ids.filter((id) => classes.find(id) === id);
  const positions = new Uint32Array(types.length);
  kept.forEach((id, position) => (positions[id] = position));
  const newIds = ids.map((id) => positions[classes.find(id)]);
  const renumbered = (id: number): BtfDefinition => {
    let at = 0;
    return mapChildren(types[id], () => newIds[children[id][at++]]);
  };
  return { types: kept.map(renumbered), newIds };
}
