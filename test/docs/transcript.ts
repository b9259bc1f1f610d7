// The `console` blocks of a page as commands with the output shown, and a comparison with what they really print.

/** `$ ` starts a command and `> ` continues it; the lines up to the next command are its output. */
export function examplesOf(markdown: string) {
  const blocks = [...markdown.matchAll(/^```console\n(.*?)^```$/gms)];
  return blocks.flatMap(([, block]) => {
    if (!block.startsWith('$ ')) throw new Error(`a console block must start with a command:\n${block}`);
    return block
      .split(/^\$ /m)
      .slice(1)
      .map((text) => {
        const [command] = /^.*\n(> .*\n)*/.exec(text);
        return { command: command.replaceAll('\n> ', '\n').trimEnd(), shown: text.slice(command.length) };
      });
  });
}

const linesOf = (text: string) => (text.trim() === '' ? [] : text.trimEnd().split('\n')).map((line) => line.trimEnd());

const escaped = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** `...` stands for any text within a line, and alone on a line for any lines. */
export function matches(shown: string, printed: string) {
  const pattern = linesOf(shown).map((line) =>
    line.trim() === '...' ? '(?:.*\n)*' : `${line.split('...').map(escaped).join('.*')}\n`,
  );
  return new RegExp(`^${pattern.join('')}$`).test([...linesOf(printed), ''].join('\n'));
}
