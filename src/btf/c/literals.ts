// Text from an object, made fit for C.
import { malformedBtf } from '../format.js';

/** Spaces are for `unsigned int`; Linux allows dots. Neither lets a name end the declaration that it stands in. */
const C_NAME = /^[\p{ID_Continue}$. ]*$/u;

export function checkedName(name: string): string {
  if (!C_NAME.test(name)) throw malformedBtf(`the name ${cStringLiteral(name.slice(0, 80))} cannot be written in C`);
  return name;
}

/** Octal escapes, unlike hex ones, do not swallow the character after them. */
export const cStringLiteral = (text: string): string =>
  `"${text.replace(/[^ !#-[\]-~]/gu, (character) =>
    '"\\'.includes(character)
      ? `\\${character}`
      : [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join(''),
  )}"`;
