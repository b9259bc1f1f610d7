// A line on a terminal that redraws itself while a long command works.
import type { Sink } from '../base/sink.js';

const REDRAW_MS = 200;
const CLEAR_LINE = '\r\x1b[K';

export class Progress {
  private due = 0;

  constructor(private readonly terminal: Sink) {}

  show(text: string): void {
    if (Date.now() < this.due) return;
    this.due = Date.now() + REDRAW_MS;
    this.draw(text);
  }

  clear(): void {
    if (this.due > 0) this.draw('');
  }

  private draw(text: string): void {
    this.terminal.write(CLEAR_LINE + text);
    this.terminal.flush();
  }
}
