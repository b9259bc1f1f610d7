// Buffered output, to a file descriptor or to memory.
import { writeSync } from 'node:fs';
import { ioError, systemCode, whenReady } from './files.js';

/** Small enough that the pending string dies young, large enough that system calls do not show. */
const FLUSH_AT = 1 << 15;

/** Nobody reads the output any more, as after `| head`. The command ends quietly. */
export class OutputClosed extends Error {}

export class Sink {
  private pending = '';

  /** `deliver` must be done with the bytes when it returns. */
  constructor(private readonly deliver: (bytes: Uint8Array) => void) {}

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= FLUSH_AT) this.flush();
  }

  line(text = ''): void {
    this.write(`${text}\n`);
  }

  /** Passes bytes straight through, so give it large pieces. They may be reused afterwards. */
  bytes(bytes: Uint8Array): void {
    this.flush();
    this.deliver(bytes);
  }

  flush(): void {
    if (this.pending === '') return;
    const text = this.pending;
    this.pending = '';
    this.deliver(Buffer.from(text));
  }
}

export class MemorySink extends Sink {
  private readonly pieces: Uint8Array[];

  constructor() {
    const pieces: Uint8Array[] = [];
    super((bytes) => pieces.push(Buffer.from(bytes)));
    this.pieces = pieces;
  }

  contents(): Buffer {
    this.flush();
    return Buffer.concat(this.pieces);
  }

  text(): string {
    return this.contents().toString();
  }
}

export function descriptorSink(descriptor: number, name: string): Sink {
  return new Sink((bytes) => {
    try {
      for (let done = 0; done < bytes.length;) done += whenReady(() => writeSync(descriptor, bytes, done));
    } catch (error) {
      const code = systemCode(error);
      throw code === 'EPIPE' || code === 'EOF' ? new OutputClosed() : ioError(`cannot write ${name}`, error);
    }
  });
}

/** What `print` writes, as a string. */
export function printed(print: (sink: Sink) => void): string {
  const sink = new MemorySink();
  print(sink);
  return sink.text();
}
