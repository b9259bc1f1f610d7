// Rebuilds test/fixtures/NAME.o from NAME.bpf.c: all of them, or those named. Needs clang 19, or $CLANG.
//
// A source's line `// build: OUTPUT.o [COMPILER] [FLAG...]` replaces the default build; it may have several.
import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const SUFFIX = '.bpf.c';
const folder = fileURLToPath(new URL('../test/fixtures/', import.meta.url));

/** Paths stay relative, so that an object has the same bytes on every machine. */
const defaultFlags = (compiler) =>
  compiler.includes('gcc') ? ['-gbtf', '-mco-re'] : ['--target=bpfel', '-mcpu=v3', '-g', '-fdebug-compilation-dir=.'];

/** GCC writes the working folder's name into BTF, and takes that name from here. */
const env = { ...process.env, PWD: '/proc/self/cwd' };

function build(name) {
  const source = name + SUFFIX;
  const lines = [...readFileSync(folder + source, 'utf8').matchAll(/^\/\/ build: (.+)$/gm)];
  for (const [output, ...flags] of lines.length > 0 ? lines.map(([, line]) => line.split(' ')) : [[`${name}.o`]]) {
    const compiler = flags[0]?.startsWith('-') === false ? flags.shift() : (process.env.CLANG ?? 'clang-19');
    const common = ['-O2', '-Wall', '-nostdinc', '-Iinclude', ...defaultFlags(compiler)];
    execFileSync(compiler, [...common, ...flags, '-c', source, '-o', output], { cwd: folder, env, stdio: 'inherit' });
  }
}

const all = readdirSync(folder)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : all;
wanted.forEach(build);

// An archive like BTFHub's. Needs GNU tar and xz.
const ARCHIVE = '--mtime=@0 --owner=0 --group=0 --numeric-owner --mode=644 -cJf loading.tar.xz loading.o';
if (wanted.includes('loading')) execFileSync('tar', ARCHIVE.split(' '), { cwd: folder });
