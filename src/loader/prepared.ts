// An object made ready for one kernel: externs resolved, variables set, types checked. It creates nothing.
import { DrybpfError, present } from '../base/errors.js';
import { lazy } from '../base/lazy.js';
import type { Btf } from '../btf/btf.js';
import { validateBtf } from '../btf/validate.js';
import { CoreRelocator } from '../core/relocate.js';
import { describeMap } from '../maps/create.js';
import type { BpfObject, Extern, FunctionSpec, MapSpec, ProgramSpec, StructOpsMap } from '../object/model.js';
import type { KernelProfile } from '../spec/kernel.js';
import type { MapAttributes, MapDescriptor } from '../spec/map-attributes.js';
import type { MapBinding, TargetProgram, VerifyRequest } from '../verifier/request.js';
import { inLittleEndian, swapNumbers, withSwapsKept } from './byte-order.js';
import { attributesOf, createMap } from './create-map.js';
import { notLoaded } from './failure.js';
import { fillKconfig } from './kconfig-values.js';
import { type KernelSymbol, resolveKernelSymbols } from './kernel-symbols.js';
import { gatherRecords, layOut } from './layout.js';
import { withNamedContexts, withPlainSectionNames } from './older-kernels.js';
import { type CorePatches, type RelocatedCode, corePatchesFor, relocate } from './relocate.js';
import { type Role, attachIdOf, roleOf } from './role.js';
import { type KernelStructOps, kernelStructOps } from './struct-ops.js';
import { type Setting, applySettings } from './variables.js';

/** Global data is held in memory whole. */
const MAX_DATA_BYTES = 2 ** 30;

export interface ObjectOptions {
  readonly settings?: readonly Setting[] | undefined;
  /** Types for CO-RE alone, in place of the kernel's. */
  readonly coreTypes?: (() => Btf) | undefined;
}

export interface ProgramOptions {
  /** In place of what the section's name says. */
  readonly role?: Role | undefined;
  /** The program that a tracing or freplace program attaches to. */
  readonly target?: TargetProgram | undefined;
  readonly unprivileged?: boolean | undefined;
  readonly logLevel?: number | undefined;
  readonly ifindex?: number | undefined;
  /** Added to the flags that the role implies. */
  readonly flags?: number | undefined;
}

export interface PreparedProgram extends Omit<RelocatedCode, 'instructions'> {
  readonly request: VerifyRequest;
}

export class PreparedObject {
  /** What went wrong without stopping the load. */
  readonly warnings: string[] = [];
  /** The object's types, unless the kernel refuses them. */
  readonly btf: Btf | undefined;
  readonly structOps = new Map<StructOpsMap, KernelStructOps>();
  private readonly contents = new Map<MapSpec, Uint8Array>();
  private readonly symbols: ReadonlyMap<Extern, KernelSymbol>;
  private readonly relocator: () => CoreRelocator;
  private readonly subprogramPatches: ReadonlyMap<FunctionSpec, CorePatches>;

  constructor(
    readonly object: BpfObject,
    readonly kernel: KernelProfile,
    { settings = [], coreTypes }: ObjectOptions = {},
  ) {
    applySettings(object, settings, (map) => this.contentsOf(map));
    this.symbols = resolveKernelSymbols(object, this.kernelTypes);
    for (const map of object.maps) {
      if (map.origin === 'kconfig') fillKconfig(this.contentsOf(map), object, kernel);
      if (map.origin !== 'struct_ops' || !map.autocreate) continue;
      this.structOps.set(map, kernelStructOps(map, present(object.btf, 'BTF'), kernel.types()));
    }
    if (!object.littleEndian) this.swapGlobalData();
    this.relocator = lazy(() => new CoreRelocator(present(object.btf, 'BTF'), (coreTypes ?? kernel.types)()));
    // As with libbpf, a subprogram that cannot be relocated stops the load even if nothing calls it.
    this.subprogramPatches = new Map(object.subprograms.map((spec) => [spec, corePatchesFor(spec, this.relocator)]));
    this.btf = this.acceptedTypes();
  }

  /** Without the kernel's types, the object's own stand in. */
  readonly kernelTypes = (): Btf | undefined => this.kernel.types() ?? this.object.compiledBtf;

  /** The maps that loading creates. */
  get maps(): MapSpec[] {
    return this.object.maps.filter((map) => map.origin !== 'struct_ops' || map.autocreate);
  }

  /** The bytes that global data or an arena starts with. They may be changed until the map is filled. */
  contentsOf(map: MapSpec): Uint8Array {
    let bytes = this.contents.get(map);
    if (bytes === undefined) {
      const size = map.data?.length ?? map.valueSize;
      if (size > MAX_DATA_BYTES) throw new DrybpfError('limit', `section '${map.section}' has over 1 GiB`);
      bytes = map.data ? new Uint8Array(map.data) : new Uint8Array(size);
      this.contents.set(map, bytes);
    }
    return bytes;
  }

  attributesOf(map: MapSpec): MapAttributes {
    const attributes = attributesOf(map.name, map, this.btf, this.kernel.cpus);
    const ops = map.origin === 'struct_ops' ? this.structOps.get(map) : undefined;
    return ops
      ? { ...attributes, valueSize: ops.value.length, valueTypeId: 0, kernelValueTypeId: ops.wrapperId }
      : attributes;
  }

  /** `create` makes the map itself; `inner` is what a map of maps holds. */
  createMap<T>(map: MapSpec, create: (attributes: MapAttributes, inner: MapDescriptor | undefined) => T): T {
    const describe = (attributes: MapAttributes): MapDescriptor => describeMap(attributes, this.kernel);
    const warn = (message: string): void => void this.warnings.push(message);
    const innerName = `${map.name}.inner`;
    const template =
      map.origin === 'declared' && map.inner && attributesOf(innerName, map.inner, this.btf, this.kernel.cpus);
    const inner = template ? createMap(innerName, template, describe, warn) : undefined;
    return createMap(map.name, this.attributesOf(map), (attributes) => create(attributes, inner), warn);
  }

  /** `bindingOf` gives each of the maps that were created. */
  prepare(
    program: ProgramSpec,
    bindingOf: (map: MapSpec) => MapBinding,
    options: ProgramOptions = {},
  ): PreparedProgram {
    const { object, kernel, btf } = this;
    const role = roleOf(program, options.role);
    const layout = layOut(object, program);
    const ownRelocator = lazy(() => this.relocator().fork());
    const corePatchesOf = (spec: FunctionSpec): CorePatches =>
      this.subprogramPatches.get(spec) ?? corePatchesFor(spec, ownRelocator);
    const { instructions, maps, poisoned } = relocate(layout, { object, symbols: this.symbols, corePatchesOf });
    const uncreated = maps.find((map) => map.origin === 'struct_ops' && !map.autocreate);
    if (uncreated) throw notLoaded(`BPF map '${uncreated.name}' is referenced but wasn't created`);
    const functions = btf ? gatherRecords(layout, 'function info', ({ signatures }) => signatures) : [];
    const request: VerifyRequest = {
      kernel,
      kernelTypes: this.kernelTypes,
      name: program.name,
      type: role.kind.type,
      expectedAttachType: this.attachTypeOf(role),
      flags: (role.kind.flags ?? 0) | (options.flags ?? 0),
      license: object.license,
      instructions: object.littleEndian ? instructions : instructions.map(withSwapsKept),
      maps: maps.map(bindingOf),
      btf: btf && !kernel.can.argumentTags ? withNamedContexts(btf, role.kind.type, functions) : btf,
      functions,
      lines: btf ? gatherRecords(layout, 'line info', ({ lines }) => lines) : [],
      ...(role.kind.type === 'struct_ops'
        ? this.memberOf(program)
        : { attachBtfId: attachIdOf(role, kernel.types, options.target), attachMember: 0 }),
      attachProgram: role.kind.targetInBtf ? options.target : undefined,
      ifindex: options.ifindex ?? 0,
      privileged: !options.unprivileged,
      logLevel: options.logLevel ?? 0,
    };
    return { request, maps, poisoned };
  }

  private attachTypeOf({ kind }: Role): VerifyRequest['expectedAttachType'] {
    if (kind.autoAttach === 'usdt' && this.kernel.can.uprobeMulti) return 'trace_uprobe_multi';
    return kind.attachType ?? 'cgroup_inet_ingress';
  }

  /** A program that only a map in a `?` section uses is checked as if that map were created. */
  private memberOf(program: ProgramSpec): Pick<VerifyRequest, 'attachBtfId' | 'attachMember'> {
    const users = this.object.maps
      .filter((map) => map.origin === 'struct_ops')
      .filter(({ programs }) => [...programs.values()].includes(program));
    const uses = (
      users.some(({ autocreate }) => autocreate) ? users.filter(({ autocreate }) => autocreate) : users.slice(0, 1)
    )
      .map(
        (map) => this.structOps.get(map) ?? kernelStructOps(map, present(this.object.btf, 'BTF'), this.kernel.types()),
      )
      .flatMap(({ typeId, operations }) =>
        operations
          .filter((use) => use.program === program)
          .map(({ member }) => ({ attachBtfId: typeId, attachMember: member })),
      );
    if (uses.length === 0)
      throw notLoaded(`SEC("struct_ops") program isn't referenced anywhere, did you forget to use it?`);
    const [first] = uses;
    if (uses.some((use) => use.attachBtfId !== first.attachBtfId || use.attachMember !== first.attachMember)) {
      throw notLoaded('invalid reuse of the program: it implements several different struct_ops members');
    }
    return first;
  }

  private swapGlobalData(): void {
    const { btf, maps } = this.object;
    for (const map of maps) {
      if (!btf || map.origin === 'declared' || map.origin === 'struct_ops' || map.valueTypeId === 0) continue;
      swapNumbers(btf, map.valueTypeId, this.contentsOf(map));
    }
  }

  private acceptedTypes(): Btf | undefined {
    const { btf: own, maps } = this.object;
    if (own === undefined) return undefined;
    try {
      const btf = inLittleEndian(this.kernel.can.optionalSections ? own : withPlainSectionNames(own));
      validateBtf(btf, this.kernel);
      return btf;
    } catch (error) {
      if (!(error instanceof DrybpfError)) throw error;
      const refusal = `the kernel refuses the object's BTF: ${error.message}`;
      if (maps.some(({ origin }) => origin === 'struct_ops')) throw notLoaded(refusal, error.errno);
      this.warnings.push(`${refusal}; loading goes on without it`);
      return undefined;
    }
  }
}
