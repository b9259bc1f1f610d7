// The engine's types: one for each kind, set of modifiers and target. It is told what it needs of a target as traits.
import { present } from '../../base/errors.js';
import { BPF_F_RDONLY_PROG, BPF_F_WRONLY_PROG } from '../../uapi/flags.js';
import type { Program } from '../program.js';
import { KindNumber } from '../shared/registers.js';
import * as trait from '../shared/traits.js';
import { isTrusted } from '../state/pointers.js';
import { isPacket, type Reg, retargeted, UNINIT, UNKNOWN } from '../state/register.js';
import { specialFieldsAt } from '../state/special-fields.js';
import type { Address, Engine } from './exports.js';

function traitsOf(program: Program, reg: Reg): number {
  const holdsLock = specialFieldsAt(program, reg)?.spinLock === undefined ? 0 : trait.HOLDS_LOCK;
  switch (reg.kind) {
    case 'map_value': {
      const { map } = reg.target;
      const rights =
        (map.flags & BPF_F_WRONLY_PROG ? trait.UNREADABLE : 0) | (map.flags & BPF_F_RDONLY_PROG ? trait.UNWRITABLE : 0);
      const frozen = program.constants.has(map) ? trait.FROZEN : 0;
      return rights | frozen | holdsLock | (map.specialFields === undefined ? 0 : trait.HAS_SPECIAL_FIELDS);
    }
    case 'map_ptr':
      return reg.target.uid === 0 ? 0 : trait.PER_LOOKUP;
    case 'btf_id':
      return holdsLock | (isTrusted(reg.with({ refId: 0 })) ? trait.IS_TRUSTED : 0);
    case 'iterator':
      return reg.target.active ? trait.ACTIVE : 0;
    default:
      return 0;
  }
}

function extentOf(reg: Reg): number {
  switch (reg.kind) {
    case 'stack':
      return reg.target;
    case 'map_key':
      return reg.target.map.keySize;
    case 'map_value':
      return reg.target.map.valueSize;
    case 'mem':
      return reg.target.size;
    default:
      return 0;
  }
}

export class Types {
  private readonly byKey = new Map<string, Address>();
  /** A register of each type. */
  private readonly examples = new Map<Address, Reg>();
  /** Numbers for the maps and the BTF that targets name. */
  private readonly owners = new Map<unknown, number>();

  constructor(
    private readonly engine: Engine,
    private readonly program: Program,
  ) {
    this.remember(UNINIT, engine.uninitType());
    this.remember(UNKNOWN, engine.scalarType());
  }

  of(reg: Reg): Address {
    const known = this.byKey.get(this.keyOf(reg));
    if (known !== undefined) return known;
    const hasAdvanced = reg.kind === 'iterator' && reg.target.depth > 0;
    const origin = hasAdvanced ? this.of(retargeted(reg, 'iterator', { ...reg.target, depth: 0 })) : 0;
    const traits = traitsOf(this.program, reg);
    return this.remember(reg, this.engine.newType(KindNumber[reg.kind], reg.flags, traits, extentOf(reg), origin));
  }

  exampleOf(type: Address): Reg {
    return present(this.examples.get(type), "the engine's type");
  }

  /** The same number for the same thing, and 0 for none. */
  numberOf(owner: unknown): number {
    if (owner === undefined) return 0;
    if (!this.owners.has(owner)) this.owners.set(owner, this.owners.size + 1);
    return this.owners.get(owner) ?? 0;
  }

  private remember(reg: Reg, type: Address): Address {
    this.byKey.set(this.keyOf(reg), type);
    this.examples.set(type, reg);
    return type;
  }

  /** A packet's range changes from path to path, so the engine keeps it in the register. */
  private keyOf(reg: Reg): string {
    const { kind, flags, target } = reg;
    const form = `${kind} ${flags}`;
    if (target === undefined || isPacket(reg)) return form;
    const fields: [string, unknown][] = typeof target === 'object' && target ? Object.entries(target) : [['', target]];
    return `${form} ${fields
      .map(([name, value]) => `${name}${this.numberOf(value)}`)
      .sort()
      .join()}`;
  }
}
