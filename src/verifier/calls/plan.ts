// A call is checked by a plan. It is drawn up once a program from what is known of the callee, be that a helper, a kfunc
// or a function of the program's own, so that a path pays only for the rules that apply.
import type { KptrField, RootField } from '../../btf/special-fields.js';
import { EINVAL } from '../../uapi/errno.js';
import { attempt, type Refusal, reject } from '../refusal.js';
import type { Dynptr } from '../resources/dynptrs.js';
import type { SlotRun } from '../resources/slot-run.js';
import type { Frame } from '../state/frame.js';
import type { MapTarget, Reg, TypeTarget } from '../state/register.js';
import type { Walk } from '../walk.js';

/** One call on one path. Each rule leaves here what its argument shows, for the rules after it. */
export class Call {
  map: MapTarget | undefined = undefined;
  /** The last reference among the arguments, and the register of an argument that gives one up. */
  refId = 0;
  released: number | undefined = undefined;
  /** The most that a size argument can be. */
  size = 0;
  /** The value of an argument that had to be constant. */
  constant = 0n;
  text: Uint8Array | undefined = undefined;
  /** Stack that counts as written once all arguments have passed. */
  output: { readonly register: number; readonly size: number } | undefined = undefined;
  dynptr: Dynptr | undefined = undefined;
  iterator: SlotRun | undefined = undefined;
  kptr: KptrField | undefined = undefined;
  root: RootField | undefined = undefined;
  /** The struct of the program's own that is made, dropped, shared or linked. */
  object: TypeTarget | undefined = undefined;
  /** The index of the subprogram that is passed. */
  callback: number | undefined = undefined;

  /** The caller's, also once the path has entered a callback. */
  readonly frame: Frame;

  constructor(
    readonly walk: Walk,
    readonly name: string,
  ) {
    this.frame = walk.frame;
  }

  /** The low half of `constant`: a size or a type's id. */
  get word(): number {
    return Number(BigInt.asUintN(32, this.constant));
  }

  /** What an earlier argument must have shown. Only an object's own, wrong declaration of a kfunc can leave it out. */
  shown<T>(value: T | undefined): T {
    return value ?? reject('bad-kfunc', EINVAL, `the declaration of ${this.name} does not match the kernel's`);
  }
}

/** Judges one argument. */
export type Rule = (call: Call, reg: Reg, register: number) => void;

/** Judges the call as a whole, or changes the path as the call does. */
export type Step = (call: Call) => void;

/** Lets a list name a part that applies only under some condition. */
type Parts<T> = readonly (T | false | undefined)[];

const given = <T>(parts: Parts<T>): T[] => parts.filter((part): part is T => part !== false && part !== undefined);

export function all(...parts: Parts<Rule>): Rule {
  const rules = given(parts);
  if (rules.length === 1) return rules[0];
  return (call, reg, register) => {
    for (let index = 0; index < rules.length; index++) rules[index](call, reg, register);
  };
}

export function inOrder(...parts: Parts<Step>): Step {
  const steps = given(parts);
  return (call) => {
    for (let index = 0; index < steps.length; index++) steps[index](call);
  };
}

/** Holds each of R1 and onwards to its rule. */
export const onArguments =
  (rules: readonly (Rule | undefined)[]): Step =>
  (call) => {
    for (let register = 1; register <= rules.length; register++) {
      rules[register - 1]?.(call, call.walk.peek(register), register);
    }
  };

/** For what only the value on a path can decide. */
export const either =
  (test: (reg: Reg, call: Call) => boolean, ifSo: Rule | undefined, ifNot?: Rule): Rule =>
  (call, reg, register) =>
    (test(reg, call) ? ifSo : ifNot)?.(call, reg, register);

/** `says` is given the argument's place counted from 0, as most messages have it. */
export const insist =
  (
    code: string,
    holds: (reg: Reg, call: Call) => boolean,
    says: (index: number, reg: Reg) => string,
    errno = EINVAL,
  ): Rule =>
  (call, reg, register) => {
    if (!holds(reg, call)) reject(code, errno, says(register - 1, reg), register);
  };

export const reworded =
  (rule: Rule, change: (refusal: Refusal, index: number) => Refusal): Rule =>
  (call, reg, register) => {
    const refusal = attempt(() => rule(call, reg, register));
    if (refusal !== undefined) throw change(refusal, register - 1);
  };

export const withErrno = (errno: number, rule: Rule): Rule => reworded(rule, (refusal) => refusal.withErrno(errno));

/** The result is made while the arguments are still in their registers. */
export const returning =
  (result: (call: Call) => Reg): Step =>
  (call) =>
    call.frame.receive(result(call));
