// `prog dump`.
import { present } from '../../base/errors.js';
import { writeAtomically } from '../../base/files.js';
import { printable } from '../../base/text.js';
import { findPrograms } from '../../commands/handles.js';
import { functionBlocks } from '../../commands/prog/blocks.js';
import { listInstructions, xlatedInstructions } from '../../commands/prog/listing.js';
import { headingOf } from '../../commands/prog/show.js';
import { withKernel } from '../../commands/session.js';
import { encodeInstructions } from '../../isa/instruction.js';
import { printGraph, printListing, writeListing } from '../../output/listing.js';
import { headingJson, headingText } from '../../output/prog.js';
import { jitedBytes, jitedText } from '../../vm/dump.js';
import type { Executable } from '../../vm/host.js';
import type { Call } from '../call.js';
import { wrongCall } from '../failure.js';
import { handleOf } from './handle.js';

interface Form {
  readonly bytes: (executable: Executable) => Uint8Array;
  /** Reads what it needs at once; what it returns prints that, after the state is released. */
  readonly read: (executable: Executable) => () => void | Promise<void>;
}

async function dump({ args, options, out, json }: Call, form: Form): Promise<void> {
  const file = args.word('file');
  if (file !== undefined && args.oneOf('opcodes', 'visual', 'linum')) {
    throw wrongCall("'file' is not compatible with 'opcodes', 'visual', or 'linum'");
  }
  if (json && args.has('visual')) throw wrongCall("'visual' is not compatible with JSON output");

  const dumps = await withKernel(options, 'read', (kernel) => {
    const programs = findPrograms(kernel, handleOf(args.need('PROG')));
    if (programs.length > 1 && args.oneOf('file', 'visual')) throw wrongCall('several programs matched');
    return programs.flatMap((program) => {
      const executable = present(kernel.executable(program.id), "a loaded program's code");
      if (file === undefined) return { heading: headingOf(program), print: form.read(executable) };
      writeAtomically(file, form.bytes(executable), `can't open file ${file}`);
      return [];
    });
  });
  if (dumps.length < 2) return dumps.at(0)?.print();
  json?.beginArray();
  for (const [place, { heading, print }] of dumps.entries()) {
    if (json) json.beginObject().fields(headingJson(heading)).name('insns');
    else out.line((place > 0 ? '\n' : '') + headingText(heading));
    await print();
    json?.end();
  }
}

export function xlated(call: Call): Promise<void> {
  const { args, out, json } = call;
  const style = { opcodes: args.has('opcodes'), linum: args.has('linum') };
  return dump(call, {
    bytes: (executable) => encodeInstructions(xlatedInstructions(executable)),
    read(executable) {
      const listing = listInstructions(executable);
      if (json) return () => writeListing(json, listing, style);
      if (args.has('visual')) return () => printGraph(out, functionBlocks(listing), style);
      return () => printListing(out, listing, style);
    },
  });
}

export function jited(call: Call): Promise<void> {
  const { out, json } = call;
  return dump(call, {
    bytes: jitedBytes,
    read(executable) {
      const text = jitedText(executable);
      return async () => {
        const lines = (await text).trimEnd().split('\n');
        if (json) json.value([{ name: executable.request.name, insns: lines.map((operation) => ({ operation })) }]);
        else for (const line of lines) out.line(printable(line));
      };
    },
  });
}
