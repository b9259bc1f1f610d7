// `btf print` and `btf decl`, which work on one type.
import { DrybpfError } from '../../base/errors.js';
import { readBytes } from '../../base/files.js';
import { printed } from '../../base/sink.js';
import type { Btf } from '../../btf/btf.js';
import { declarationOf } from '../../btf/c/declaration.js';
import { typeNamed } from '../../btf/find-type.js';
import { ValuePrinter } from '../../btf/values/print.js';
import type { Call } from '../call.js';
import { openSource } from './btf-source.js';
import { indentOf, styleOf } from './value-style.js';

async function chosenType(call: Call): Promise<{ btf: Btf; id: number }> {
  const { btf } = await openSource(call, call.args.need('SOURCE'));
  const id = call.args.number('type_id') ?? typeNamed(btf, call.args.need('type').text).id;
  if (!btf.has(id)) throw new DrybpfError('not_found', `there is no type ${id}; the last one is ${btf.typeCount - 1}`);
  return { btf, id };
}

export async function print(call: Call): Promise<void> {
  const { args, out, json } = call;
  const { btf, id } = await chosenType(call);
  const bytes = readBytes(args.need('data_in').text);
  const printer = new ValuePrinter(btf, styleOf(args));
  if (json) return void json.value({ value: printed((sink) => printer.print(id, bytes, sink)) });
  let lineIsOpen = false;
  const write = (text: string): void => {
    out.write(text);
    if (text !== '') lineIsOpen = !text.endsWith('\n');
  };
  try {
    printer.print(id, bytes, { write });
  } finally {
    if (lineIsOpen) out.line();
  }
}

export async function decl(call: Call): Promise<void> {
  const { args, out, json } = call;
  const { btf, id } = await chosenType(call);
  const declaration = declarationOf(btf, id, { field: args.word('field'), indent: indentOf(args) });
  if (json) json.value({ declaration });
  else out.line(declaration);
}
