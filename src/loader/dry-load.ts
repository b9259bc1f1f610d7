// Loads an object's programs one at a time without a live kernel: maps are only checked, and nothing is kept.
import { present } from '../base/errors.js';
import { describeMap, innerMismatch } from '../maps/create.js';
import { isReadOnlyData } from '../object/data-maps.js';
import type { DeclaredMap, MapSpec, ProgramSpec } from '../object/model.js';
import type { MapBinding } from '../verifier/request.js';
import type { Verdict } from '../verifier/verdict.js';
import { verify } from '../verifier/verify.js';
import { notLoaded } from './failure.js';
import type { PreparedObject, PreparedProgram, ProgramOptions } from './prepared.js';

export interface Verification extends PreparedProgram {
  readonly verdict: Verdict;
  /** The verifier's time alone. */
  readonly microseconds: number;
}

export class DryLoad {
  private readonly bindings = new Map<MapSpec, MapBinding>();

  /** Throws if the kernel would refuse one of the object's maps, whether or not a program uses it. */
  constructor(readonly prepared: PreparedObject) {
    for (const map of prepared.maps) {
      const descriptor = prepared.createMap(map, (attributes, inner) =>
        describeMap(attributes, prepared.kernel, inner),
      );
      this.bindings.set(map, {
        map: descriptor,
        constants: isReadOnlyData(map) ? prepared.contentsOf(map) : undefined,
      });
    }
    for (const map of prepared.maps) if (map.origin === 'declared') this.checkInnerMaps(map);
  }

  /** Throws where the program cannot be handed to the kernel; a rejection is a result. */
  verify(program: ProgramSpec, options?: ProgramOptions): Verification {
    const ready = this.prepared.prepare(program, (map) => this.bindingOf(map), options);
    const start = process.hrtime.bigint();
    const verdict = verify(ready.request);
    return { ...ready, verdict, microseconds: Number((process.hrtime.bigint() - start) / 1000n) };
  }

  private bindingOf(map: MapSpec): MapBinding {
    return present(this.bindings.get(map), 'the map');
  }

  private checkInnerMaps(outer: DeclaredMap): void {
    const { type, maxEntries, inner: pattern } = this.bindingOf(outer).map;
    for (const [index, [key, inner]] of [...outer.mapSlots].entries()) {
      const fault =
        (type === 'array_of_maps' ? key : index) >= maxEntries
          ? `it has only ${maxEntries} entries`
          : pattern && innerMismatch(pattern, this.bindingOf(inner).map);
      if (fault)
        throw notLoaded(`map '${outer.name}': failed to initialize slot [${key}] to '${inner.name}': ${fault}`);
    }
  }
}
