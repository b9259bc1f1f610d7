// The keywords that choose how a typed value is printed as C.

export const STYLE_KEYWORDS: Readonly<Record<string, string>> = {
  compact: 'Print a value on one line',
  skip_names: 'Leave out member names and casts',
  emit_zeroes: 'Print members that are zero too',
  strings: 'Print a byte array that holds a NUL as a string',
  'indent N': 'Start each line with N tabs',
};
