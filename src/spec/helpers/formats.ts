// The format strings that the printing helpers accept.

/** A string or a plain pointer must be followed by the end, a space or punctuation, by the kernel's Latin-1 classes. */
const BOUNDARY = String.raw`(?=$|[\t-\r -/:-@[-\x60{-~\xa0-\xbf\xd7\xf7])`;
const CONVERSION = `(?:p|p[ku]s|s)${BOUNDARY}|p[KxsSB]|p[iI][46]|c|l{0,2}[iduxX]`;
const DIRECTIVE = new RegExp(`%%|%[-+0 ]*(?:[1-9][0-9]*)?(?:${CONVERSION})`, 'g');
const PLAIN_TEXT = /^[\t-\r -$&-~\x80-\xff]*$/;

/** How many values a format takes; undefined if it is invalid. */
export function countConversions(format: Uint8Array): number | undefined {
  const text = Array.from(format, (byte) => String.fromCharCode(byte)).join('');
  if (!PLAIN_TEXT.test(text.replace(DIRECTIVE, ''))) return undefined;
  return (text.match(DIRECTIVE) ?? []).filter((directive) => directive !== '%%').length;
}
