// The text that Linux would log. At level 0 nothing is kept, and callers skip building it.
import type { LineRecord, VerifyRequest } from '../request.js';

/** Past this many characters the oldest half is dropped, as the kernel's log rotates. */
const MAX_LOG_LENGTH = 256 << 20;
/** Pieces are joined as they come: millions of small strings keep the garbage collector busy. */
const PIECES_A_BLOCK = 256;

export class Log {
  readonly level: number;
  /** Of all that was written and not taken back, dropped text included. */
  length = 0;
  /** Where the last instruction's line ends, and its length: its effects go on the same line if nothing came between. */
  instructionEnd = 0;
  instructionLength = 0;
  lastSourceLine: LineRecord | undefined = undefined;
  private readonly blocks: string[] = [];
  private readonly pieces: string[] = [];
  private dropped = 0;

  constructor(private readonly request: VerifyRequest) {
    this.level = request.logLevel;
  }

  write(text: string): void {
    if (this.level === 0) return;
    this.length += text.length;
    if (this.pieces.push(text) < PIECES_A_BLOCK) return;
    this.blocks.push(this.pieces.splice(0).join(''));
    if (this.length - this.dropped > MAX_LOG_LENGTH) {
      for (const block of this.blocks.splice(0, this.blocks.length >> 1)) this.dropped += block.length;
    }
  }

  line(text: string): void {
    if (this.level !== 0) this.write(`${text}\n`);
  }

  truncate(length: number): void {
    while (this.length > length) {
      const piece = this.pieces.pop() ?? this.blocks.pop();
      if (piece === undefined) return void (this.length = this.dropped = length);
      this.length -= piece.length;
      if (this.length < length) this.write(piece.slice(0, length - this.length));
    }
  }

  /** Shows the source of an instruction, unless that line was the last one shown. */
  source(insn: number, prefix: string): void {
    const record = this.level === 0 ? undefined : lineAt(this.request.lines, insn);
    const last = this.lastSourceLine;
    if (record === undefined || (record.file === last?.file && record.line === last.line)) return;
    this.lastSourceLine = record;
    const file = record.file.slice(record.file.lastIndexOf('/') + 1);
    this.line(`${prefix}${record.text.trimStart()} @ ${file}:${record.line}`);
  }

  toString(): string {
    return this.blocks.concat(this.pieces).join('');
  }
}

/** The record that covers an instruction; `lines` are in the order of their instructions. */
export function lineAt(lines: readonly LineRecord[], insn: number): LineRecord | undefined {
  let low = 0;
  for (let high = lines.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (lines[middle].insn <= insn) low = middle;
    else high = middle - 1;
  }
  return lines.at(low);
}
