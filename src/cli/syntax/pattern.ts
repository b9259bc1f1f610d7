// Reads the patterns of the grammar into trees.

export type Element =
  | { readonly kind: 'keyword' | 'term'; readonly name: string }
  | { readonly kind: 'choice'; readonly branches: readonly Sequence[]; readonly optional: boolean }
  | { readonly kind: 'repeat'; readonly element: Element };

export type Sequence = readonly Element[];

const CLOSING: Readonly<Record<string, string | undefined>> = { '[': ']', '{': '}' };

export function parsePattern(pattern: string): Sequence {
  const tokens = pattern.match(/\.\.\.|[[\]{}|]|[^\s[\]{}|.]+/g) ?? [];
  let at = 0;

  function choice(closing: string): Element {
    const branches = [sequence()];
    while (tokens[at++] === '|') branches.push(sequence());
    if (tokens[at - 1] !== closing) throw new Error(`the pattern '${pattern}' lacks a '${closing}'`);
    return { kind: 'choice', branches, optional: closing === ']' };
  }

  function sequence(): Sequence {
    const elements: Element[] = [];
    while (at < tokens.length && !']}|'.includes(tokens[at])) {
      const name = tokens[at++];
      const closing = CLOSING[name];
      const element: Element = closing ? choice(closing) : { kind: /^[A-Z]/.test(name) ? 'term' : 'keyword', name };
      const repeats = tokens[at] === '...';
      if (repeats) at++;
      elements.push(repeats ? { kind: 'repeat', element } : element);
    }
    return elements;
  }

  const whole = sequence();
  if (at < tokens.length) throw new Error(`the pattern '${pattern}' has a stray '${tokens[at]}'`);
  return whole;
}
