// Writes the .d.ts files that an entry's exports need, and no others. Each file is read alone, which takes no checking.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, posix } from 'node:path';

// `import` would scan all of it for its exports first.
const ts = createRequire(import.meta.url)('typescript');

export function writeDeclarations(sources, entry, outdir) {
  rmSync(outdir, { recursive: true, force: true });
  const files = new Set([entry]);
  for (const file of files) {
    const { outputText, diagnostics } = ts.transpileDeclaration(readFileSync(join(sources, file), 'utf8'), {
      fileName: file,
      compilerOptions: { target: ts.ScriptTarget.ES2022, strict: true, stripInternal: true },
      reportDiagnostics: true,
    });
    if (diagnostics.length > 0) {
      throw new Error(`${file}: ${ts.flattenDiagnosticMessageText(diagnostics[0].messageText, '\n')}`);
    }
    for (const { fileName } of ts.preProcessFile(outputText).importedFiles) {
      if (!fileName.startsWith('.')) throw new Error(`${file}: the public types may not need ${fileName}`);
      files.add(posix.join(posix.dirname(file), fileName.replace(/\.js$/, '.ts')));
    }
    const path = join(outdir, file.replace(/\.ts$/, '.d.ts'));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, outputText);
  }
}
