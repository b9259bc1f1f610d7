// The engine's allocator and garbage collector, which scripts/webassembly.js puts in place of AssemblyScript's general
// ones: those took a third of a verification. Objects lie in cells of a few sizes. A collection stamps the cells that
// can be reached, and allocation then goes through the cells in order, passing over the stamped ones.

/** Offsets from an object. The compiler fixes those of the class and the size. */
const HEADER = 16;
const NEXT_PENDING = -16;
const STAMP = -12;
const CLASS_ID = -8;
const SIZE = -4;

/** Cells grow in steps of 8 bytes up to this, and by doubling beyond. */
const SMALL_BITS = 9;
const SMALL_POOLS = 1 << (SMALL_BITS - 3);
const POOL_COUNT = SMALL_POOLS + 32;
const CHUNK_BYTES: usize = 1 << 14;

/** A collection takes time in proportion to what survives, so that much may be allocated before the next. */
const LEAST_ALLOWANCE: usize = 1 << 20;

/** Its cells follow it. */
@unmanaged
class Chunk {
  next: Chunk | null = null;
  end: usize = 0;
}

@unmanaged
class Pool {
  first: Chunk | null = null;
  /** Where the search for a free cell has come to. */
  chunk: Chunk | null = null;
  cell: usize = 0;
  end: usize = 0;
}

const POOLS = memory.data(POOL_COUNT * 16);

let stamp: u32 = 1;
let pending: usize = 0;
let allocated: usize = 0;
let allowance: usize = LEAST_ALLOWANCE;

function poolAt(index: usize): Pool {
  return changetype<Pool>(POOLS + index * offsetof<Pool>());
}

function newChunk(cellBytes: usize): Chunk {
  const bytes = offsetof<Chunk>() + max(cellBytes, CHUNK_BYTES - (CHUNK_BYTES % cellBytes));
  const chunk = changetype<Chunk>(heap.alloc(bytes));
  chunk.end = changetype<usize>(chunk) + bytes;
  return chunk;
}

function enterNextChunk(pool: Pool, cellBytes: usize): void {
  const last = pool.chunk;
  let chunk = last === null ? pool.first : last.next;
  if (chunk === null) chunk = newChunk(cellBytes);
  if (last === null) pool.first = chunk;
  else last.next = chunk;
  pool.chunk = chunk;
  pool.cell = changetype<usize>(chunk) + offsetof<Chunk>();
  pool.end = chunk.end;
  allocated += pool.end - pool.cell;
}

export function allocate(size: usize, classId: u32): usize {
  const isSmall = size + HEADER <= 1 << SMALL_BITS;
  const bits = 32 - clz(u32(size) + HEADER - 1);
  const cellBytes = isSmall ? (size + HEADER + 7) & ~7 : 1 << bits;
  const pool = poolAt(isSmall ? cellBytes >> 3 : SMALL_POOLS + bits);
  let object: usize;
  do {
    if (pool.cell === pool.end) enterNextChunk(pool, cellBytes);
    object = pool.cell + HEADER;
    pool.cell += cellBytes;
  } while (load<u32>(object + STAMP) === stamp);
  store<u32>(object + CLASS_ID, classId);
  store<usize>(object + SIZE, size);
  return object;
}

export function reallocate(object: usize, size: usize): usize {
  const copy = allocate(size, load<u32>(object + CLASS_ID));
  memory.copy(copy, object, min(size, load<usize>(object + SIZE)));
  return copy;
}

/** The compiler's visitors call this with each reference that they find. */
export function reach(object: usize, _cookie: u32): void {
  if (object === 0 || load<u32>(object + STAMP) === stamp) return;
  store<u32>(object + STAMP, stamp);
  store<usize>(object + NEXT_PENDING, pending);
  pending = object;
}

export function isCollectionDue(): bool {
  return allocated > allowance;
}

/** Only globals keep objects alive, so call it between instructions. */
export function collect(): void {
  let surviving: usize = 0;
  stamp++;
  __visit_globals(0);
  while (pending !== 0) {
    const object = pending;
    pending = load<usize>(object + NEXT_PENDING);
    surviving += load<usize>(object + SIZE) + HEADER;
    __visit_members(object, 0);
  }
  for (let index = 0; index < POOL_COUNT; index++) {
    const pool = poolAt(index);
    pool.chunk = null;
    pool.cell = pool.end = 0;
  }
  allocated = 0;
  allowance = max(LEAST_ALLOWANCE, 2 * surviving);
}
