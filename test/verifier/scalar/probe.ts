// AssemblyScript: the engine's reasoning about scalars, as a module of its own that a test can call.
import { narrow } from '../../../src/verifier/engine/scalar/comparison.js';
import { FIRST } from '../../../src/verifier/engine/scalar/draft.js';
import { ANSWERS } from '../../../src/verifier/engine/scalar/memo.js';
import { Scalar } from '../../../src/verifier/engine/scalar/scalar.js';
import { tighten } from '../../../src/verifier/engine/scalar/tighten.js';

export { collect } from '../../../src/verifier/engine/heap.js';
export {
  calculate,
  calculateRanges,
  displace,
  isTracked,
  moveOffset,
} from '../../../src/verifier/engine/scalar/arithmetic.js';
export { varyingBits } from '../../../src/verifier/engine/scalar/bits.js';
export { decide } from '../../../src/verifier/engine/scalar/comparison.js';
export { between, movedLow, narrowed, signExtended } from '../../../src/verifier/engine/scalar/conversion.js';
export { opposite, relationOf } from '../../../src/verifier/engine/scalar/relation.js';
export { constant } from '../../../src/verifier/engine/scalar/scalar.js';
export { newScalar } from '../../../src/verifier/engine/scalar/draft.js';

export function forgetAnswers(): void {
  ANSWERS.fill(null);
}

export function tightened(scalar: Scalar, coarse: bool): Scalar {
  return tighten(FIRST.load(scalar), coarse);
}

/** The first or the second operand, where `relation` holds. */
export function assuming(relation: i32, isWide: bool, a: Scalar, b: Scalar, coarse: bool, isFirst: bool): Scalar {
  const operands = narrow(relation, isWide, a, b, false, coarse);
  return isFirst ? operands.first : operands.second;
}
