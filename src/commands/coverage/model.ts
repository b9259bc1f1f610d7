// Coverage by source file, and how two sets of it add up.

/** How often something ran; `dead` where the verifier proved that it cannot. */
export type Count = number | 'dead';

export interface Counted {
  readonly line: number;
  readonly count: Count;
}

export interface LineCount extends Counted {
  /** Of the line's text, to tell when the source has changed; empty where the object has no text. */
  readonly checksum: string;
}

export interface FunctionCount extends Counted {
  readonly name: string;
}

/** One of the two ways out of a conditional jump. */
export interface BranchCount extends Counted {
  readonly block: number;
  readonly branch: number;
}

/** What is dead under one setting of the globals may be alive under another. */
const sum = (a: Count, b: Count): Count => (a === 'dead' ? b : b === 'dead' ? a : a + b);

class Tally<Item extends Counted> {
  private readonly items = new Map<string | number, Item>();

  constructor(private readonly keyOf: (item: Item) => string | number) {}

  like(item: Item): Item | undefined {
    return this.items.get(this.keyOf(item));
  }

  add(item: Item): void {
    this.items.set(this.keyOf(item), { ...item, count: sum(this.like(item)?.count ?? 'dead', item.count) });
  }

  /** By line. */
  all(): Item[] {
    return [...this.items.values()].sort((a, b) => a.line - b.line);
  }
}

export class FileCounts {
  readonly lines = new Tally<LineCount>(({ line }) => line);
  readonly functions = new Tally<FunctionCount>(({ name }) => name);
  readonly branches = new Tally<BranchCount>(({ line, block, branch }) => `${line},${block},${branch}`);

  add(other: FileCounts): void {
    for (const line of other.lines.all()) this.lines.add(line);
    for (const item of other.functions.all()) this.functions.add(item);
    for (const branch of other.branches.all()) this.branches.add(branch);
  }

  /** Whether some line has another text there. */
  contradicts(other: FileCounts): boolean {
    return other.lines.all().some((line) => {
      const checksum = this.lines.like(line)?.checksum;
      return checksum && line.checksum && checksum !== line.checksum;
    });
  }
}

export class SourceCounts {
  readonly files = new Map<string, FileCounts>();

  of(path: string): FileCounts {
    const file = this.files.get(path) ?? new FileCounts();
    this.files.set(path, file);
    return file;
  }

  /** Returns the files whose source has changed: their old counts would fall on the wrong lines, and are dropped. */
  add(newer: SourceCounts): string[] {
    const changed = [...newer.files].filter(([path, file]) => this.of(path).contradicts(file)).map(([path]) => path);
    for (const path of changed) this.files.delete(path);
    for (const [path, file] of newer.files) this.of(path).add(file);
    return changed;
  }

  sorted(): [string, FileCounts][] {
    return [...this.files].sort(([a], [b]) => (a < b ? -1 : 1));
  }
}
