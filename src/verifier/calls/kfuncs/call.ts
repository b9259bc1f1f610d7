// One kfunc call on one path: what is being called, and what its arguments have shown so far.
import type { RootField } from '../../../btf/special-fields.js';
import type { BtfType } from '../../../btf/types.js';
import { EFAULT, EINVAL } from '../../../uapi/errno.js';
import type { StackObject } from '../../memory/stack-objects.js';
import { reject } from '../../refusal.js';
import type { Dynptr } from '../../resources/dynptrs.js';
import type { MapTarget, TypeTarget } from '../../state/register.js';
import { usesOwnTypes } from '../../types/structs.js';
import type { Walk } from '../../walk.js';
import type { KernelFunction } from '../kfunc-traits.js';

export const refuseArgument = (register: number, text: string, errno = EINVAL): never =>
  reject('kfunc-argument', errno, text, register);

export class KfuncCall {
  /** The last reference among the arguments; memory that the call returns lives as long. */
  refId = 0;
  /** The value of a `__k` or `__szk` argument. */
  constant = 0n;
  /** The size of the memory returned, where an argument gives it. */
  returnedMemory: { readonly size: number; readonly readOnly: boolean } | undefined = undefined;
  /** The struct of the program's own that is dropped, shared or linked. */
  object: TypeTarget | undefined = undefined;
  root: RootField | undefined = undefined;
  map: MapTarget | undefined = undefined;
  dynptr: Dynptr | undefined = undefined;
  iterator: StackObject | undefined = undefined;
  /** The index of the subprogram passed as a callback. */
  callback: number | undefined = undefined;

  constructor(
    readonly walk: Walk,
    readonly callee: KernelFunction,
    private readonly flags: number,
  ) {}

  /** Whether the table gives the kfunc any of these flags. */
  is(flags: number): boolean {
    return (this.flags & flags) !== 0;
  }

  /** What an argument should have shown. It is missing only where the declaration is not the one that Linux has. */
  shown<T>(value: T | undefined): T {
    return value ?? reject('bad-kfunc', EINVAL, `the declaration of ${this.callee.name} does not match the kernel's`);
  }

  /** Notes the reference that an argument holds, if any. With `only`, no earlier argument may have held one. */
  noteReference(register: number, only: boolean): void {
    const { refId } = this.walk.peek(register);
    if (refId === 0) return;
    if (only && this.refId !== 0) {
      const text = `verifier internal error: more than one arg with ref_obj_id R${register} ${refId} ${this.refId}`;
      refuseArgument(register, text, EFAULT);
    }
    this.refId = refId;
  }

  /** An object may only have declared a struct that the kernel defines; that counts when its types stand in. */
  isStruct({ kind }: BtfType): boolean {
    return kind === 'struct' || kind === 'union' || (kind === 'fwd' && usesOwnTypes(this.walk.program));
  }
}
