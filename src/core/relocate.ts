// Computes CO-RE fix-ups: what each relocated instruction should hold on a given kernel.
import { DrybpfError } from '../base/errors.js';
import type { Btf } from '../btf/btf.js';
import type { CoreRelocation } from '../btf/ext.js';
import { type Access, bitOffsetOf, describeAccess, matchAccess, parseAccess } from './access.js';
import { type Answer, QUESTIONS } from './answer.js';
import { essentialName, sameKind } from './compatibility.js';

export interface Fixup {
  readonly local: Access;
  /** The same thing in each of the kernel's types that has it. */
  readonly matches: readonly Access[];
  /** What the compiler should have put. */
  readonly compiled: Answer;
  /** Undefined where the kernel lacks the thing and no number can say so. */
  readonly actual: Answer | undefined;
}

const ABSENT: Answer = { value: 0n, certain: true };

export class CoreRelocator {
  /**
   * With no `target`, every relocation resolves to itself. `candidates` holds, for each local type, the
   * kernel's types of its name that have had everything asked of them so far.
   */
  constructor(
    private readonly local: Btf,
    private readonly target: Btf | undefined,
    private readonly candidates = new Map<number, readonly number[]>(),
  ) {}

  /** A relocator that knows what this one does, and learns on its own. */
  fork(): CoreRelocator {
    return new CoreRelocator(this.local, this.target, new Map(this.candidates));
  }

  fixupFor(relocation: CoreRelocation): Fixup {
    const { kind } = relocation;
    const { target } = this;
    const { about, ask, zeroWhenMissing } = QUESTIONS[kind];
    const local = parseAccess(this.local, relocation, about);
    const compiled = ask(local, kind);
    if (kind === 'local_type_id' || target === undefined) return { local, matches: [], compiled, actual: compiled };

    const matches = this.candidatesFor(local, target).flatMap((id) => matchAccess(local, kind, target, id) ?? []);
    if (matches.length === 0) return { local, matches, compiled, actual: zeroWhenMissing ? ABSENT : undefined };
    this.candidates.set(
      local.root,
      matches.map(({ root }) => root),
    );
    const answers = matches.map((match) => ask(match, kind));
    const offsets = new Set(matches.map((match) => (match.about === 'field' ? bitOffsetOf(match) : 0)));
    if (offsets.size > 1 || answers.some(({ value }) => value !== answers[0].value)) {
      const ids = matches.map(({ root }) => `[${root}]`).join(', ');
      throw new DrybpfError('not_loaded', `${describeAccess(local)} is ambiguous: the kernel's types ${ids} disagree`);
    }
    return { local, matches, compiled, actual: answers[0] };
  }

  private candidatesFor({ root }: Access, target: Btf): readonly number[] {
    const known = this.candidates.get(root);
    if (known) return known;
    const type = this.local.type(root);
    if (type.name === '') throw new DrybpfError('not_loaded', `the anonymous type [${root}] cannot be relocated`);
    const name = essentialName(type.name);
    return target
      .flavorsOf(name)
      .filter((candidate) => sameKind(candidate, type) && essentialName(candidate.name) === name)
      .map(({ id }) => id);
  }
}
