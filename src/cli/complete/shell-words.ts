// Splits an unfinished command line as a shell would, without running or expanding anything.

/** A quoted piece, which may be unfinished; an escaped character; or plain text. */
const PIECE = /'([^']*)'?|"((?:[^"\\]|\\.)*)"?|\\(.?)|([^\s'"\\]+)/gs;
const WORD = new RegExp(`(?:${PIECE.source})+`, 'gs');

const unquoted = (word: string): string =>
  [...word.matchAll(PIECE)]
    .map(([, single, doubled, escaped, plain]) => single ?? doubled?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? plain)
    .join('');

/** The last word is the one being typed, and is empty after a space. */
export function shellWords(line: string): string[] {
  const matches = [...line.matchAll(WORD)];
  const last = matches.at(-1);
  const words = matches.map(([word]) => unquoted(word));
  return last && last.index + last[0].length === line.length ? words : [...words, ''];
}
