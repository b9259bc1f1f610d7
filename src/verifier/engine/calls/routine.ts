// A call of a helper that the host has passed once, boiled down to what can differ for arguments of the same types.
// The engine repeats that by itself; any call that does not fit goes to the host's full rule, as do all
// when a log is kept.
import { MAX_ERRNO } from '../../../uapi/errno-numbers.js';
import { KindNumber as Kind } from '../../shared/registers.js';
import { BY_CALL, Check, NO_REGISTER, WRITES } from '../../shared/uses.js';
import { accessAt } from '../memory/access.js';
import { fillStack } from '../memory/stack-write.js';
import { between } from '../scalar/conversion.js';
import { Reg, scalar, Type } from '../state/register.js';
import { Walk } from '../walk.js';
import { passMemory, passSizedMemory } from './memory.js';

export class Argument {
  constructor(
    readonly check: Check,
    readonly type: Type,
    /** For memory: its size unless that is an argument, and its use. */
    readonly size: i32,
    readonly use: i32,
  ) {}

  admits(walk: Walk, reg: Reg): bool {
    if (this.check === Check.Initialized) return reg.kind !== Kind.uninit && !walk.isSecret(reg);
    if (reg.type !== this.type || reg.refId !== 0) return false;
    return this.check !== Check.Unmoved || (reg.off === 0 && reg.value.isZero);
  }
}

/** One helper is mostly called in few ways. Keeping every way would make looking them up slower than the full rule. */
const MAX_ALTERNATIVES = 8;

export class Routine {
  readonly args: Argument[] = [];
  /** Another one for the same helper. */
  private alternative: Routine | null = null;

  constructor(
    /** Those of the state. */
    private readonly conditions: i32,
    /** One with an id gets a new one each time. Null for an errno or a length up to the size argument. */
    private readonly result: Reg | null,
  ) {}

  /** Puts it before `others`, of which the oldest may go. */
  before(others: Routine | null): Routine {
    this.alternative = others;
    let last = others;
    for (let count = 2; last !== null && count < MAX_ALTERNATIVES; count++) last = last.alternative;
    if (last !== null) last.alternative = null;
    return this;
  }

  /** Applies it, or the first alternative that fits the call at hand. False if none does. */
  apply(walk: Walk): bool {
    const alternative = this.alternative;
    if (!this.fits(walk)) return alternative !== null && alternative.apply(walk);
    let size = 0;
    let output = NO_REGISTER;
    let outputSize = 0;
    for (let register = 1; register <= this.args.length; register++) {
      const argument = this.args[register - 1];
      const reg = walk.read(register);
      if (argument.check === Check.Memory && passMemory(walk, register, argument.size, argument.use)) {
        output = register;
        outputSize = argument.size;
      } else if (argument.check === Check.Size) {
        size = i32(reg.value.umax);
        if (!passSizedMemory(walk, register - 1, argument.use)) continue;
        output = register - 1;
        outputSize = size;
      }
    }
    if (output !== NO_REGISTER) fillStack(walk, accessAt(walk.peek(output), output, 0, outputSize, WRITES | BY_CALL));
    const result = this.result;
    walk.clobberScratch(walk.frame);
    if (result === null) walk.set(0, scalar(between(-MAX_ERRNO, size)));
    else walk.set(0, result.id === 0 ? result : result.withId(walk.newId(), result.off));
    return true;
  }

  private fits(walk: Walk): bool {
    for (let index = 0; index < this.args.length; index++) {
      if (!this.args[index].admits(walk, walk.peek(index + 1))) return false;
    }
    return this.conditions === walk.state.conditions;
  }
}
