// `prog dump xlated` as text, as JSON, and as a graph in Graphviz's DOT language.
import { hexByte, toHex } from '../base/bytes.js';
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { Block } from '../commands/prog/blocks.js';
import type { ListedInstruction } from '../commands/prog/listing.js';
import { encodeInstructions } from '../isa/instruction.js';
import type { JsonObject, JsonWriter } from './json.js';

export interface ListingStyle {
  readonly opcodes: boolean;
  readonly linum: boolean;
}

const bytesText = ({ slots }: ListedInstruction): string => toHex(encodeInstructions(slots), ' ');

export function printListing(out: Sink, listing: readonly ListedInstruction[], { opcodes, linum }: ListingStyle): void {
  for (const listed of listing) {
    const { index, text, signature, source } = listed;
    if (signature) out.line(`${printable(signature)}:`);
    if (source) {
      const place = linum ? ` [file:${source.file} line_num:${source.line} line_col:${source.column}]` : '';
      out.line(printable(`; ${source.text.trimStart()}${place}`));
    }
    out.line(`${String(index).padStart(4)}: ${printable(text)}`);
    if (opcodes) out.line(`       ${bytesText(listed)}`);
  }
}

function opcodesJson({ slots }: ListedInstruction): JsonObject {
  const [{ src, dst }] = slots;
  const bytes = Array.from(encodeInstructions(slots), (byte) => `0x${hexByte(byte)}`);
  const registers = { src_reg: `0x${src.toString(16)}`, dst_reg: `0x${dst.toString(16)}` };
  return { code: bytes[0], ...registers, off: bytes.slice(2, 4), imm: bytes.slice(4) };
}

export function writeListing(json: JsonWriter, listing: readonly ListedInstruction[], style: ListingStyle): void {
  json.beginArray();
  for (const listed of listing) {
    const { text, signature, source } = listed;
    const place = style.linum ? source : undefined;
    json.value({
      proto: signature,
      src: source?.text.trimStart(),
      file: place?.file,
      line_num: place?.line || undefined,
      line_col: place?.column || undefined,
      disasm: text,
      opcodes: style.opcodes ? opcodesJson(listed) : undefined,
    });
  }
  json.end();
}

const ENTRY = 0;
const EXIT = 1;
const FIRST_BLOCK = 2;
const EDGE = 'style="solid,bold", color=black, weight=10';

/** In a record's label these would be syntax, and a run of spaces would shrink to one. */
const escaped = (text: string): string => printable(text).replace(/[\\"{}<>|]|^ | (?= )/g, '\\$&');

/** bpftool escapes every space of a source line. */
const escapedSource = (text: string): string => printable(text).replace(/[\\"{}<>| ]/g, '\\$&');

function field(listed: ListedInstruction, { opcodes, linum }: ListingStyle): string {
  const { index, text, signature, source } = listed;
  const lines = [
    signature && escaped(`; ${signature}:`),
    source && linum && `; [${escapedSource(source.file)} line:${source.line} col:${source.column}]`,
    source?.text && `; ${escapedSource(source.text.trimStart())}`,
    escaped(`${index}: ${text}`),
    opcodes && escaped(`    ${bytesText(listed)}`),
  ];
  return lines.map((line) => (line ? `${line}\\l\\\n` : '')).join('');
}

function printFunctionGraph(out: Sink, blocks: readonly Block[], number: number, style: ListingStyle): void {
  const node = (block: number, shape: string, label: string): void =>
    out.line(`\tfn_${number}_bb_${block} [shape=${shape},style=filled,label="${label}"];\n`);
  const edge = (from: number, to: number, look = EDGE): void =>
    out.line(`\tfn_${number}_bb_${from}:s -> fn_${number}_bb_${to}:n [${look}, constraint=true];`);

  out.line(`subgraph "cluster_${number}" {\n\tstyle="dashed";\n\tcolor="black";\n\tlabel="func_${number} ()";`);
  node(ENTRY, 'Mdiamond', 'ENTRY');
  blocks.forEach(({ instructions }, place) => {
    node(FIRST_BLOCK + place, 'record', `{\\\n${instructions.map((listed) => field(listed, style)).join('| ')}}`);
  });
  node(EXIT, 'Mdiamond', 'EXIT');
  edge(ENTRY, FIRST_BLOCK);
  blocks.forEach(({ successors }, place) => {
    for (const next of successors) edge(FIRST_BLOCK + place, FIRST_BLOCK + next);
    if (successors.length === 0) edge(FIRST_BLOCK + place, EXIT);
  });
  edge(ENTRY, EXIT, 'style="invis"');
  out.line('}');
}

export function printGraph(out: Sink, functions: readonly (readonly Block[])[], style: ListingStyle): void {
  out.line('digraph "DOT graph for eBPF program" {');
  functions.forEach((blocks, number) => printFunctionGraph(out, blocks, number, style));
  out.line('}');
}
