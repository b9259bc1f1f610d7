// Turns the names in an object, which may hold any text, into identifiers.
const MAX_OBJECT_NAME_LENGTH = 63;

const C_KEYWORDS = new Set(
  `auto bool break case char const continue default do double else enum extern false float for goto if inline int long
   register restrict return short signed sizeof static struct switch true typedef union unsigned void volatile
   while`.split(/\s+/),
);

/** Each byte that C does not allow becomes `_`, as in bpftool. */
export function toIdentifier(name: string): string {
  const plain = name.replace(/\W/gu, (character) => '_'.repeat(Buffer.byteLength(character)));
  if (C_KEYWORDS.has(plain)) return `${plain}_`;
  return /^\D/.test(plain) ? plain : `_${plain}`;
}

/** `build/fw.bpf.o` gives `fw_bpf`. */
export const skeletonNameOf = (path: string): string =>
  toIdentifier((path.split(/[/\\]/).at(-1) ?? '').slice(0, MAX_OBJECT_NAME_LENGTH).replace(/\.o$/, ''));

/** A different identifier for each name. Those that need no change go first, and the others get a number if need be. */
export function distinctIdentifiers(names: readonly string[]): string[] {
  const taken = new Set<string>();
  const nextNumbers = new Map<string, number>();
  const claim = (wanted: string): string => {
    let [identifier, number] = [wanted, nextNumbers.get(wanted) ?? 2];
    while (taken.has(identifier)) identifier = `${wanted}_${number++}`;
    nextNumbers.set(wanted, number);
    taken.add(identifier);
    return identifier;
  };
  const unchanged = names.map((name) => (toIdentifier(name) === name && !taken.has(name) ? claim(name) : undefined));
  return names.map((name, at) => unchanged[at] ?? claim(toIdentifier(name)));
}
