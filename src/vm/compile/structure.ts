// Orders a control-flow graph and nests it into WebAssembly's blocks and loops. Nothing here recurses on the graph.

/** Each node's successors; node 0 is the entry. */
export type Graph = readonly (readonly number[])[];

/** Positions in the order, `end` exclusive. A branch to a loop goes to its start; to a block, to its end. */
export interface Scope {
  readonly isLoop: boolean;
  start: number;
  readonly end: number;
}

export interface Structure {
  /** The reachable nodes. Every edge leads forward in it, but for those to a loop's start or an entry of `dispatch`. */
  readonly order: readonly number[];
  /** By node. */
  readonly positions: Int32Array;
  /** In the order in which they open. */
  readonly scopes: readonly Scope[];
  /**
   * Only for a graph whose loops have several entries: the nodes that a switch at position -1 leads to,
   * the entry first. One loop then spans the function, and every backward edge goes through the switch.
   */
  readonly dispatch: readonly number[] | undefined;
}

function reversePostorder(graph: Graph): number[] {
  const finished: number[] = [];
  const nextEdge = new Int32Array(graph.length).fill(-1);
  const stack = [0];
  nextEdge[0] = 0;
  while (stack.length > 0) {
    const node = stack[stack.length - 1];
    const successor = graph[node].at(nextEdge[node]++);
    if (successor === undefined) {
      finished.push(node);
      stack.pop();
    } else if (nextEdge[successor] < 0) {
      nextEdge[successor] = 0;
      stack.push(successor);
    }
  }
  return finished.reverse();
}

function positionsIn(order: readonly number[], size: number): Int32Array {
  const positions = new Int32Array(size).fill(-1);
  order.forEach((node, position) => (positions[node] = position));
  return positions;
}

/** Each loop's head with its direct members, an inner loop standing as its head. Undefined if irreducible. */
function findLoops(graph: Graph, order: readonly number[]): Map<number, number[]> | undefined {
  const ranks = positionsIn(order, graph.length);
  const predecessors = graph.map((): number[] => []);
  for (const node of order) for (const successor of graph[node]) predecessors[successor].push(node);

  const enclosing = Int32Array.from(graph.keys());
  const outermost = (node: number): number => {
    while (enclosing[node] !== node) node = enclosing[node] = enclosing[enclosing[node]];
    return node;
  };

  const loops = new Map<number, number[]>();
  for (const head of order.toReversed()) {
    const pending = predecessors[head].filter((node) => ranks[node] >= ranks[head]);
    if (pending.length === 0) continue;
    const members: number[] = [];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      const member = outermost(node);
      if (member === head) continue;
      if (ranks[member] < ranks[head]) return undefined;
      enclosing[member] = head;
      members.push(member);
      for (const predecessor of predecessors[member]) pending.push(predecessor);
    }
    loops.set(
      head,
      members.sort((a, b) => ranks[a] - ranks[b]),
    );
  }
  return loops;
}

/** Reorders so that each loop's nodes stand together. */
function gatherLoops(nodes: readonly number[], loops: Map<number, number[]>): { order: number[]; scopes: Scope[] } {
  const nested = new Set([...loops.values()].flat());
  const pending: (number | { loopStart: number })[] = nodes.filter((node) => !nested.has(node)).reverse();
  const order: number[] = [];
  const scopes: Scope[] = [];
  for (let item = pending.pop(); item !== undefined; item = pending.pop()) {
    if (typeof item !== 'number') {
      scopes.push({ isLoop: true, start: item.loopStart, end: order.length });
      continue;
    }
    const members = loops.get(item);
    if (members) pending.push({ loopStart: order.length });
    for (const member of members?.toReversed() ?? []) pending.push(member);
    order.push(item);
  }
  return { order, scopes };
}

/** Moves the starts of blocks back until no two scopes overlap in part. */
function nest(scopes: Scope[]): Scope[] {
  const outermost: Scope[] = [];
  // Of scopes with one end, loops come first: a block that ends with a loop may as well surround it.
  scopes.sort((a, b) => a.end - b.end || Number(b.isLoop) - Number(a.isLoop) || b.start - a.start);
  for (const scope of scopes) {
    for (let last = outermost.at(-1); last && last.end > scope.start; last = outermost.at(-1)) {
      scope.start = Math.min(scope.start, last.start);
      outermost.pop();
    }
    outermost.push(scope);
  }
  return scopes.reverse().sort((a, b) => a.start - b.start);
}

export function structureOf(graph: Graph): Structure {
  const nodes = reversePostorder(graph);
  const loops = findLoops(graph, nodes);
  const { order, scopes } = loops
    ? gatherLoops(nodes, loops)
    : { order: nodes, scopes: [{ isLoop: true, start: -1, end: nodes.length }] };
  const positions = positionsIn(order, graph.length);

  const dispatch = new Set([0]);
  const firstSource = new Map<number, number>();
  order.forEach((node, position) => {
    for (const successor of graph[node]) {
      const target = positions[successor];
      if (target <= position) dispatch.add(successor);
      else if (!firstSource.has(target)) firstSource.set(target, position);
    }
  });
  if (!loops) for (const node of dispatch) firstSource.set(positions[node], -1);
  for (const [end, start] of firstSource) scopes.push({ isLoop: false, start, end });
  return { order, positions, scopes: nest(scopes), dispatch: loops ? undefined : [...dispatch] };
}
