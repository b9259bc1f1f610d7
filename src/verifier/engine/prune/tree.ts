// The search tree. Checkpoints are its inner nodes and paths its leaves; each stands for the stretch of instructions
// from its parent to itself.
import { Flow } from '../precision/journal.js';
import { State } from '../state/state.js';

export class Stretch {
  parent: Checkpoint | null = null;
  /** How many checkpoints lie behind it. */
  depth: i32 = 0;
  /** Its first instruction, and the positions of its entries in the journal. */
  first: i32 = 0;
  start: i32 = 0;
  end: i32 = 0;
  /** The instruction that it has come to, and the one executed before that. */
  pc: i32 = 0;
  from: i32 = -1;
  /** How many paths through it have yet to end. */
  openPaths: i32 = 1;
  /**
   * A path that is pruned against an ancestor has gone round a loop whose other exits are still unexplored. The marks
   * of all the checkpoints in between then wait for that ancestor, which may itself wait for one further out.
   */
  private awaited: Stretch | null = null;
  isAwaited: bool = false;

  constructor(public state: State) {}

  /**
   * The end of the chain of waiting; itself if it waits for none. The links on the way are cut short, and so miss what
   * those in the middle come to wait for later. Linux's counts depend on that, and thus on when this is asked.
   */
  lastAwaited(): Stretch {
    const awaited = this.awaited;
    if (awaited === null || awaited === this) return this;
    return (this.awaited = awaited.lastAwaited());
  }

  /** Makes it wait for `ancestor`, unless that is done with or it already waits for something further out. */
  waitFor(ancestor: Stretch): void {
    const depth = this.lastAwaited().depth;
    const outermost = ancestor.lastAwaited();
    if (outermost.openPaths === 0 || outermost.depth > depth) return;
    this.awaited = ancestor;
    ancestor.isAwaited = true;
  }

  /** One of its paths has ended. Returns its parent if that was the last, so that the parent has lost one too. */
  closePath(): Stretch | null {
    const parent = this.parent;
    const awaited = this.awaited;
    if (--this.openPaths > 0 || parent === null) return null;
    if (awaited !== null) parent.waitFor(awaited);
    return parent;
  }

  protected takePlaceOf(other: Stretch): void {
    this.parent = other.parent;
    this.depth = other.depth;
    this.first = other.first;
    this.start = other.start;
    this.end = other.end;
    this.pc = other.pc;
    this.from = other.from;
  }
}

export class Path extends Stretch {
  /** How many instructions of its stretch were turns; see `Entry.isTurn`. */
  turns: i32 = 0;
  /** Where in the journal the path began, in its program or its async callback. */
  origin: i32 = 0;
  /** While it waits: the next that waits, the length of the log, and how it leaves the last entry's instruction. */
  below: Path | null = null;
  logLength: f64 = 0;
  departure: Flow = Flow.Derives;

  /** Another way on from the same point. */
  split(): Path {
    const other = new Path(this.state.copy());
    const parent = this.parent;
    other.takePlaceOf(this);
    other.turns = this.turns;
    other.origin = this.origin;
    if (parent !== null) parent.openPaths++;
    return other;
  }

  finish(): void {
    let node = this.closePath();
    while (node !== null) node = node.closePath();
  }
}

export class Checkpoint extends Stretch {
  /** The next older one on its shelf. */
  older: Checkpoint | null = null;
  /** How often it pruned a path, and how often it failed to. */
  hits: i32 = 0;
  misses: i32 = 0;
  /** Whether no path can add to its marks any more, as of the last look at its shelf. */
  isSettled: bool = false;

  /** Takes over the stretch of `path` up to the instruction at hand. */
  constructor(path: Path) {
    super(path.state.copy());
    this.takePlaceOf(path);
    path.parent = this;
    path.depth++;
    path.first = path.pc;
    path.start = --this.end;
    path.turns = 0;
  }
}
