// Carries values between the engine and the rules written in TypeScript, for one verification. The fields of the
// engine's immutable classes are read in the order of their declarations.
import { present } from '../../base/errors.js';
import type { Program } from '../program.js';
import { type Activation, type Reference, ROLES } from '../state/frame.js';
import { isPacket, type Reg, retargeted } from '../state/register.js';
import { Scalar } from '../state/scalar.js';
import { Slot } from '../state/slot.js';
import { AT_FIRST, type Conditions } from '../state/state.js';
import type { Address, Engine } from './exports.js';
import type { EngineMemory } from './memory.js';
import { Types } from './types.js';

/** Values that have crossed, so that each is converted once. */
class Crossings<T> {
  private readonly values = new Map<Address, T>();
  private readonly addresses = new Map<T, Address>();

  constructor(
    private readonly read: (address: Address) => T,
    private readonly make: (value: T) => Address,
  ) {}

  readonly at = (address: Address): T => this.values.get(address) ?? this.link(address, this.read(address));

  store(value: T): Address {
    let address = this.addresses.get(value);
    if (address === undefined) this.addresses.set(value, (address = this.make(value)));
    return address;
  }

  clear(): void {
    this.values.clear();
    this.addresses.clear();
  }

  private link(address: Address, value: T): T {
    this.values.set(address, value);
    this.addresses.set(value, address);
    return value;
  }
}

export function readScalar({ data }: EngineMemory, scalar: Address): Scalar {
  const unsigned = (index: number): bigint => data.getBigUint64((scalar >>> 0) + 8 * index, true);
  const signed = (index: number): bigint => BigInt.asIntN(64, unsigned(index));
  const half = (index: number): number => data.getInt32((scalar >>> 0) + 48 + 4 * index, true);
  return new Scalar(
    { value: unsigned(0), mask: unsigned(0) ^ unsigned(1) },
    { smin: signed(2), smax: signed(3), umin: unsigned(4), umax: unsigned(5) },
    { smin: BigInt(half(0)), smax: BigInt(half(1)), umin: BigInt(half(2) >>> 0), umax: BigInt(half(3) >>> 0) },
  );
}

export const makeScalar = (engine: Pick<Engine, 'newScalar'>, { bits, wide, low }: Scalar): Address =>
  engine.newScalar(
    bits.value,
    bits.value | bits.mask,
    ...[wide, low].flatMap(({ smin, smax, umin, umax }) => [smin, smax, umin, umax]),
  );

export class Values {
  readonly types: Types;
  readonly regs: Crossings<Reg>;
  readonly slots: Crossings<Slot>;
  private readonly scalars: Crossings<Scalar>;
  /** The engine knows a reference by its id, and conditions by their place here. */
  readonly references = new Map<number, Reference>();
  readonly conditions: Conditions[] = [];
  private readonly conditionNumbers = new Map<string, number>();
  private readonly activations = new Map<string, Activation>();

  constructor(
    readonly engine: Engine,
    readonly memory: EngineMemory,
    program: Program,
  ) {
    this.types = new Types(engine, program);
    this.scalars = new Crossings(
      (scalar) => readScalar(memory, scalar),
      (scalar) => makeScalar(engine, scalar),
    );
    this.regs = new Crossings(
      (reg) => this.readReg(reg),
      (reg) => this.makeReg(reg),
    );
    this.slots = new Crossings(
      (slot) => new Slot(memory.data.getBigUint64(slot >>> 0, true), this.regs.at(memory.word(slot, 2))),
      ({ contents, reg }) => engine.newSlot(contents, this.regs.store(reg)),
    );
    this.numberOf(AT_FIRST);
  }

  /** Addresses are given out anew after a collection. */
  collectIfDue(): void {
    if (!this.engine.isCollectionDue()) return;
    this.engine.collect();
    for (const crossings of [this.scalars, this.regs, this.slots]) crossings.clear();
  }

  numberOf(conditions: Conditions): number {
    const { lockOwner, inRcuSection, preemptionDepth, sleepable } = conditions;
    const key = `${this.types.numberOf(lockOwner)} ${inRcuSection} ${preemptionDepth} ${sleepable}`;
    if (!this.conditionNumbers.has(key)) this.conditionNumbers.set(key, this.conditions.push(conditions) - 1);
    return present(this.conditionNumbers.get(key), 'the conditions');
  }

  /** Equal activations are one object. */
  activationAt(address: Address): Activation {
    const fields = this.memory.map(address, Number);
    const [index, subprogram, callsite, role, asyncDepth] = fields;
    const key = fields.join();
    if (!this.activations.has(key))
      this.activations.set(key, { index, subprogram, callsite, role: ROLES[role], asyncDepth });
    return present(this.activations.get(key), 'the activation');
  }

  private readReg(address: Address): Reg {
    const [, type, off, value, id, refId, range] = this.memory.map(address, Number);
    const reg = this.types.exampleOf(type).with({ off, value: this.scalars.at(value), id, refId });
    return isPacket(reg) ? retargeted(reg, reg.kind, range) : reg;
  }

  private makeReg(reg: Reg): Address {
    const { off, value, id, refId } = reg;
    return this.engine.newReg(
      this.types.of(reg),
      off,
      this.scalars.store(value),
      id,
      refId,
      isPacket(reg) ? reg.target : 0,
    );
  }
}
