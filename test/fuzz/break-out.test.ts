// Names and source lines are the object's to choose. Wherever we repeat one, it must stay text.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { fixturePath } from '../support/objects.js';
import { Trial } from './trial.js';

const contentsOf = (fixture: string) => readFileSync(fixturePath(fixture), 'latin1');
const NAMES = [...new Set(contentsOf('names').match(/named_[a-z_]+/gi))];

// Each tries to close what surrounds it, so that the word EVIL stands free. They are bytes, a character each.
const CODE_ESCAPES = ['*/;EVIL;/*', '";EVIL;"', "';EVIL;'", '\\";EVIL;"', '`;EVIL;`', '\nEVIL\n', '\xe2\x80\xa8EVIL;'];
const LINE_ESCAPES = ['\nEVIL\n\\"', '\rEVIL\x1b[2J\xc2\x9b'];

function renamed(trial: Trial, name: string, text: string, fixture = 'names') {
  const replacement = `x${text}`.padEnd(name.length, 'x');
  return trial.write(`${fixture}.o`, Buffer.from(contentsOf(fixture).replaceAll(name, replacement), 'latin1'));
}

const COMMENT_OR_STRING = /\/\*[^]*?\*\/|\/\/.*|"(?:\\[^]|[^"\\\r\n])*"|'(?:\\[^]|[^'\\\r\n])*'/g;
const freeWords = (code: string) => code.replace(COMMENT_OR_STRING, ' ').split(/\W+/);
const lineStarts = (text: string) => text.split(/[\r\n]/).map((line) => line.slice(0, 4));

describe.each(NAMES)('hostile text as %s', (name) => {
  it('stays text in C, TypeScript and DOT', async () => {
    for (const escape of CODE_ESCAPES) {
      const trial = new Trial(scratchFolder());
      const file = renamed(trial, name, escape);
      const { status } = await trial.run`prog load ${file} /sys/fs/bpf/first`;
      const code = [
        await trial.run`gen skeleton ${file}`,
        await trial.run`gen subskeleton ${file}`,
        await trial.run`gen skeleton ${file} format ts`,
        await trial.run`btf dump file ${file} format c`,
      ];
      if (status === 0) code.push(await trial.run`prog dump xlated id 1 visual linum`);
      for (const { stdout } of code) expect(freeWords(stdout), escape).not.toContain('EVIL');
    }
  });

  // `Trial` itself fails on a control code, and on JSON that does not parse.
  it('stays text in listings, JSON and lcov', async () => {
    for (const escape of LINE_ESCAPES) {
      const trial = new Trial(scratchFolder());
      const [file, rejected] = ['names', 'names-rejected'].map((fixture) => renamed(trial, name, escape, fixture));
      await trial.run`prog load ${rejected} /sys/fs/bpf/refused`;
      await trial.run`prog load ${file} /sys/fs/bpf/first pinmaps /sys/fs/bpf/maps`;
      const coverage = trial.write('lcov.info', '');
      for (const json of ['', '-j']) {
        await trial.run`${json} prog verify ${file} log_level 2`;
        const listings = [
          await trial.run`${json} prog verify ${file} ${rejected}`,
          await trial.run`${json} btf dump file ${file}`,
          await trial.run`${json} prog dump xlated id 1 linum`,
          await trial.run`${json} map dump id 1`,
          await trial.run`${json} prog run id 1 trace coverage ${coverage}`,
        ];
        for (const { stdout } of listings) expect(lineStarts(stdout), escape).not.toContain('EVIL');
      }
      expect(lineStarts(readFileSync(coverage, 'utf8')), escape).not.toContain('EVIL');
    }
  });

  it('is no path', async () => {
    const trial = new Trial(scratchFolder());
    const file = renamed(trial, name, '/../../evil');
    await trial.run`prog loadall ${file} ${trial.path('pins/programs')} pinmaps ${trial.path('pins/maps')}`;
    const inside = existsSync(trial.path('pins')) ? readdirSync(trial.path('pins')) : [];
    expect([...readdirSync(trial.folder), ...inside].filter((entry) => entry.includes('evil'))).toEqual([]);
  });
});

it("spells out a control code in the part of a program's name that Linux does not check", async () => {
  const trial = new Trial(scratchFolder());
  const name = 'named_main_pro_\x1b[J';
  const file = trial.write(
    'names.o',
    Buffer.from(contentsOf('names').replaceAll('named_main_program', name), 'latin1'),
  );
  await trial.run`prog load ${file} /sys/fs/bpf/first autoattach`;
  for (const { stdout } of [await trial.run`prog show`, await trial.run`perf fire named_program_section`]) {
    expect(stdout).toContain('named_main_pro_\\x1b[J');
  }
});

it('reaches every output with the names intact', async () => {
  const trial = new Trial(scratchFolder());
  const file = fixturePath('names');
  await trial.run`prog load ${file} /sys/fs/bpf/first`;
  const printed = [
    await trial.run`gen skeleton ${file}`,
    await trial.run`btf dump file ${file} format c`,
    await trial.run`prog dump xlated id 1 visual linum`,
    await trial.run`-j prog verify ${fixturePath('names-rejected')}`,
    await trial.run`btf dump file ${file}`,
  ];
  await trial.run`prog run id 1 coverage ${trial.path('lcov.info')}`;
  expect(readFileSync(trial.path('lcov.info'), 'utf8')).toMatch(/named_source_file[^]*named_static_function/);
  const text = printed.map(({ stdout }) => stdout).join();
  expect(NAMES.filter((name) => !text.includes(name))).toEqual([]);
});
