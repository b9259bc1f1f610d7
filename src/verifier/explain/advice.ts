// The form of what is said about one kind of rejection.
import type { Reg } from '../state/register.js';
import type { Note } from './explanation.js';
import type { Scene } from './scene.js';
import { calleeText, valueText } from './words.js';

export type Text = string | ((scene: Scene) => string);

export interface Advice {
  readonly what: Text;
  readonly help: Text;
  /** By default, the story of the value at fault. */
  readonly notes?: (scene: Scene) => Note[];
}

/** By the code of the rejection. */
export type AdviceTable = Readonly<Record<string, Advice>>;

export const callee = ({ request, rejection }: Scene): string => calleeText(request, rejection.insn);

export const argument = (scene: Scene): string =>
  `${scene.rejection.register === undefined ? 'an argument' : `argument ${scene.rejection.register}`} of ${callee(scene)}`;

export const given = ({ value }: Scene): string => (value ? valueText(value.reg) : 'something else');

/** Text that needs the value at fault, with words for when it is not known. */
export const aboutValue =
  (otherwise: string, text: (reg: Reg, scene: Scene) => string): Text =>
  (scene) =>
    scene.value ? text(scene.value.reg, scene) : otherwise;

export const textOf = (text: Text, scene: Scene): string => (typeof text === 'string' ? text : text(scene));
