// Pieces of TypeScript source that must hold any name.

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A string literal of printable ASCII alone. */
export const literal = (text: string): string => `'${text.replace(/[^ -~]|['\\]/g, escaped)}'`;

/** A property's name. */
export const property = (name: string): string => (/^[A-Za-z_]\w*$/.test(name) ? name : literal(name));

/** An object type with these members, each of which may have several lines. */
export function members(lines: readonly string[]): string {
  if (lines.length === 0) return 'Record<never, never>';
  return `{\n${lines.map((line) => `${line.replace(/^/gm, '  ')};\n`).join('')}}`;
}
