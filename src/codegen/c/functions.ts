// The functions of a generated header, and the tables by which they tell libbpf where each handle goes.
import { braced, indented, type Lines } from './text.js';

export interface HeaderFunction {
  /** Without the skeleton's name in front. */
  readonly name: string;
  /** With a space or `*` at its end. */
  readonly result: string;
  /** Name → the type in front of it. */
  readonly parameters: Readonly<Record<string, string>>;
  readonly body: Lines;
  /** The static method that C++ has for it. */
  readonly method?: { readonly name: string; readonly lastDefault?: string };
}

const parameterList = ({ parameters }: HeaderFunction): string =>
  Object.entries(parameters)
    .map(([name, type]) => type + name)
    .join(', ');

const forCpp = (lines: Lines): Lines => ['#ifdef __cplusplus', lines, '#endif'];

/** The struct, its functions, each after those that it calls, and its methods. */
export function structWithFunctions(struct: string, members: Lines, functions: readonly HeaderFunction[]): Lines {
  const declarations: Lines[] = [];
  const definitions: Lines[] = [];
  for (const each of functions) {
    const { name, result, parameters, method } = each;
    if (method === undefined) continue;
    const lastDefault = method.lastDefault ? ` = ${method.lastDefault}` : '';
    declarations.push(`static inline ${result}${method.name}(${parameterList(each)}${lastDefault});`);
    const call = `${struct}__${name}(${Object.keys(parameters).join(', ')})`;
    definitions.push(`${result}${struct}::${method.name}(${parameterList(each)}) { return ${call}; }`);
  }
  return [
    braced(`struct ${struct}`, [members, '', forCpp(declarations)], ';\n'),
    functions.map((each) => [
      `__attribute__((unused)) static inline ${each.result}${struct}__${each.name}(${parameterList(each) || 'void'})`,
      ['{', indented(each.body), '}', ''],
    ]),
    forCpp(definitions),
  ];
}

export interface Table {
  /** `map`, `prog` or `var`, as in libbpf's names. */
  readonly of: string;
  readonly columns: string;
  readonly rows: readonly (readonly string[])[];
}

/**
 * Fills the tables of `s`, or returns -ENOMEM. Rows have only the columns that are needed, so
 * that a header also works with a libbpf from before the others were added.
 */
export const fillTables = (tables: readonly Table[]): Lines =>
  tables.map(({ of, columns, rows }) => {
    const initialisers = rows.map((row) => `{ ${row.join(', ')} },`);
    const body = [
      braced(`const struct { const char *name; ${columns} } rows[] =`, initialisers, ';\n'),
      `s->${of}s = (struct bpf_${of}_skeleton *)calloc(${rows.length}, sizeof(*s->${of}s));`,
      [`if (!s->${of}s)`, indented('return -ENOMEM;')],
      `memcpy(s->${of}s, rows, sizeof(rows));`,
      `s->${of}_cnt = ${rows.length};`,
      `s->${of}_skel_sz = sizeof(rows[0]);`,
    ];
    return rows.length > 0 && ['{', indented(body), '}'];
  });

export const PROGRAM_COLUMNS = 'struct bpf_program **prog; struct bpf_link **link;';
export const MAP_COLUMNS = 'struct bpf_map **map; void **mmaped;';

/** Ends a function that has made `skel` and has libbpf's status in `err`. */
export const returnUnlessFailed = (struct: string, onSuccess?: Lines): Lines => [
  braced('if (err)', [`${struct}__destroy(skel);`, 'errno = -err;', 'return NULL;']),
  onSuccess,
  'return skel;',
];

export const allocateAnd = (struct: string, call: string): Lines => [
  `struct ${struct} *skel = (struct ${struct} *)calloc(1, sizeof(*skel));`,
  `int err = skel ? ${call} : -ENOMEM;\n`,
];
