// What Linux demands of an object's BTF before it loads it, beyond being readable.
import { DrybpfError } from '../base/errors.js';
import { E2BIG, EEXIST, EFAULT, EINVAL, ELOOP, ENOTSUPP } from '../uapi/errno.js';
import { type Btf, describeType } from './btf.js';
import { encodingFaultOf } from './encoding-faults.js';
import { type FieldRules, isKptr, isRoot, objectFieldsOf, type SpecialFields } from './special-fields.js';
import { faultOf, isDeclaration } from './type-faults.js';
import {
  BTF_INT_BOOL,
  BTF_INT_CHAR,
  BTF_INT_SIGNED,
  type BtfType,
  childrenOf,
  isComposite,
  isModifier,
} from './types.js';

const MAX_BTF_BYTES = 16 << 20;
/** How many typedefs and qualifiers may follow one another, and how many types may wait on a later one for their size. */
const MAX_CHAIN = 32;
/** How long a chain of objects that own one another may be; freeing one recurses along it. */
const MAX_OWNERSHIP_DEPTH = 8;

const refuse = (errno: number, type: BtfType, fault: string): DrybpfError =>
  new DrybpfError('kernel', `${describeType(type)}: ${fault}`, { errno });

/** Throws, with Linux's errno, where `BPF_BTF_LOAD` fails. */
export function validateBtf(btf: Btf, rules: FieldRules): void {
  if (btf.bytes.length > MAX_BTF_BYTES) {
    throw new DrybpfError('kernel', `BTF of ${btf.bytes.length} bytes is past Linux's ${MAX_BTF_BYTES}`, {
      errno: E2BIG,
    });
  }
  const types = btf.types();
  for (const type of types) {
    const fault = encodingFaultOf(btf.records, type.id);
    if (fault !== undefined) throw refuse(EINVAL, type, fault);
    const missing = childrenOf(type).find((id) => !btf.has(id));
    if (missing !== undefined) throw refuse(EINVAL, type, `it refers to [${missing}], which does not exist`);
  }
  checkNesting(btf, types);
  for (const type of types) checkChain(btf, type);
  for (const type of types) {
    if (type.kind === 'int' && ![0, BTF_INT_SIGNED, BTF_INT_CHAR, BTF_INT_BOOL].includes(type.encoding)) {
      throw refuse(ENOTSUPP, type, 'Unsupported encoding');
    }
    const fault = faultOf(btf, type);
    if (fault !== undefined) throw refuse(EINVAL, type, fault);
  }
  if (rules.can.allocatedObjects) checkOwnership(btf, types, rules);
}

type Descent = 'pointers' | 'contents';

const DESCENTS: Partial<Record<BtfType['kind'], Descent>> = {
  ptr: 'pointers',
  struct: 'contents',
  union: 'contents',
  array: 'contents',
};

/**
 * No type may contain itself, and no pointer may lead back to itself but through a struct or a function. Types are
 * settled in the order of their ids, and only those not yet settled count towards the depth, so the order matters.
 */
function checkNesting(btf: Btf, types: readonly BtfType[]): void {
  const settled = new Set<number>();
  const path = new Set<number>();
  const settle = (type: BtfType, begun?: Descent): void => {
    const own = DESCENTS[type.kind];
    const isEnd = type.kind === 'func_proto' || (own === undefined && childrenOf(type).length === 0);
    if (isEnd || settled.has(type.id) || (begun !== undefined && own !== undefined && own !== begun)) return;
    if (path.size === MAX_CHAIN) throw refuse(E2BIG, type, `it nests more than ${MAX_CHAIN} deep`);
    if (path.has(type.id)) throw refuse(EEXIST, type, 'Loop detected');
    path.add(type.id);
    for (const child of childrenOf(type).map((id) => btf.type(id))) {
      // A reference to a declaration is judged later, and closes no loop.
      const holdsVariable = child.kind === 'var' && (type.kind === 'datasec' || type.kind === 'decl_tag');
      if (holdsVariable || !isDeclaration(child)) settle(child, begun ?? own);
    }
    // A member's typedef was settled short of the pointer that it names.
    const behind = type.kind === 'ptr' || type.kind === 'var' ? btf.resolve(type.type) : undefined;
    if (behind?.kind === 'ptr') settle(behind, begun ?? own);
    path.delete(type.id);
    settled.add(type.id);
  };
  for (const type of types) {
    for (const id of type.kind === 'func_proto' ? childrenOf(type) : [type.id]) settle(btf.type(id));
  }
}

function checkChain(btf: Btf, start: BtfType): void {
  let pastTags = false;
  for (let type = start, length = 0; isModifier(type) || type.kind === 'typedef'; type = btf.type(type.type)) {
    if (length++ === MAX_CHAIN) throw refuse(ELOOP, start, 'Max chain length or cycle detected');
    if (type.kind === 'type_tag' && pastTags) throw refuse(EINVAL, start, "Type tags don't precede modifiers");
    pastTags ||= type.kind !== 'type_tag';
    // A typedef's own chain was checked when its turn came, and may start with tags again.
    if (type.id < start.id) return;
  }
}

function checkOwnership(btf: Btf, types: readonly BtfType[], rules: FieldRules): void {
  const owners = new Map<number, SpecialFields>();
  for (const type of types.filter(isComposite)) {
    try {
      const fields = objectFieldsOf(btf, type.id, rules);
      if (fields !== undefined) owners.set(type.id, fields);
    } catch (error) {
      throw error instanceof DrybpfError ? refuse(error.errno ?? EINVAL, type, error.message) : error;
    }
  }

  const depths = new Map<number, number>();
  const depthOf = (id: number, above: number): number => {
    const fields = owners.get(id)?.fields;
    if (fields === undefined) return 0;
    let depth = depths.get(id) ?? 1;
    if (!depths.has(id) && above < MAX_OWNERSHIP_DEPTH) {
      for (const field of fields) {
        if (isRoot(field) && !owners.has(field.typeId)) throw refuse(EFAULT, btf.type(id), 'its elements have no node');
        const owns = isRoot(field) || (isKptr(field) && !field.inKernel && field.kind !== 'kptr_untrusted');
        if (owns) depth = Math.max(depth, 1 + depthOf(field.typeId, above + 1));
      }
    }
    if (above + depth > MAX_OWNERSHIP_DEPTH) {
      throw refuse(ELOOP, btf.type(id), `it owns itself, or objects own one another over ${MAX_OWNERSHIP_DEPTH} deep`);
    }
    depths.set(id, depth);
    return depth;
  };
  for (const id of owners.keys()) depthOf(id, 0);
}
