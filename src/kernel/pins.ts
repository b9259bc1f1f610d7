// Pins: names that keep objects alive. Each is a file, which its owner may remove or move at any time.
import { DrybpfError } from '../base/errors.js';
import { kernelError } from '../maps/errors.js';
import { ENOENT } from '../uapi/errno.js';
import { isPresent, MISSING_PIN_DAYS, type Lifetime } from './lifetime.js';
import { type ObjectRef, type PinRecord, secondsNow } from './objects.js';
import type { Store } from './store.js';

export class Pins {
  /** The paths at which `open` has found moved pins. */
  readonly rediscovered: string[] = [];

  constructor(
    private readonly store: Store,
    private readonly lifetime: Lifetime,
    private readonly onLinkBack: (id: number) => void,
  ) {}

  /** Throws with EEXIST where the path is taken. Missing folders are made. */
  add(path: string, { kind, id }: ObjectRef): void {
    const { catalog, pinFiles } = this.store;
    const canonical = pinFiles.canonical(path);
    const token = pinFiles.create(canonical, (found) => !catalog.pins.some((pin) => pin.token === found));
    catalog.pins.push({ kind, id, path: canonical, token });
  }

  /** Whether the folder for a pin at this path is there. */
  hasFolder(path: string): boolean {
    const { pinFiles } = this.store;
    return pinFiles.hasFolder(pinFiles.canonical(path));
  }

  /** Whether one of this kernel's pins is at the path. */
  isTaken(path: string): boolean {
    const canonical = this.store.pinFiles.canonical(path);
    return this.all().some((pin) => pin.path === canonical);
  }

  /** The object pinned at this path. A pin that was moved here brings its object back. */
  open(path: string): ObjectRef {
    const { catalog, pinFiles } = this.store;
    const canonical = pinFiles.canonical(path);
    const token = pinFiles.read(canonical);
    const copies = catalog.pins.filter((pin) => pin.token === token);
    if (copies.length === 0) {
      const why = `its command did not finish, the state was reset or is another, or it was moved over ${MISSING_PIN_DAYS} days ago`;
      throw kernelError(ENOENT, `the pin's object is gone: ${why}`);
    }
    const [{ kind, id }] = copies;
    if (!copies.some((pin) => pin.path === canonical && isPresent(pin))) {
      const moved = copies.find((pin) => !isPresent(pin));
      catalog.pins = [...catalog.pins.filter((pin) => pin !== moved), { kind, id, path: canonical, token }];
      this.rediscovered.push(canonical);
      const wasHidden = !this.lifetime.isVisible(kind, id);
      this.lifetime.reveal();
      if (kind === 'link' && wasHidden) this.onLinkBack(id);
    }
    return { kind, id };
  }

  /** As `open`, but undefined where there is no pin, or only one whose object is gone. */
  find(path: string): ObjectRef | undefined {
    try {
      return this.open(path);
    } catch (error) {
      if (error instanceof DrybpfError && error.errno === ENOENT) return undefined;
      throw error;
    }
  }

  /** Unpins for good, which `rm` cannot promise. */
  remove(path: string): void {
    const { catalog, pinFiles } = this.store;
    this.open(path);
    const canonical = pinFiles.canonical(path);
    pinFiles.remove(canonical);
    catalog.pins = this.store.catalog.pins.filter((pin) => pin.path !== canonical || !isPresent(pin));
  }

  all(): PinRecord[] {
    return this.store.catalog.pins.filter(isPresent);
  }

  pathsOf({ kind, id }: ObjectRef): string[] {
    return this.all()
      .filter((pin) => pin.kind === kind && pin.id === id)
      .map(({ path }) => path);
  }

  /** Looks which pins are still where they were. */
  check(): void {
    for (const pin of this.store.catalog.pins) {
      if (this.tokenAt(pin.path) === pin.token) delete pin.missingSince;
      else pin.missingSince ??= secondsNow();
    }
  }

  private tokenAt(path: string): string | undefined {
    try {
      return this.store.pinFiles.read(path);
    } catch (error) {
      if (error instanceof DrybpfError) return undefined;
      throw error;
    }
  }
}
