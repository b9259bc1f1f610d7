// What Linux demands of an object's BTF before it loads it, beyond being readable.
import { DrybpfError } from '../base/errors.js';
import { E2BIG, EEXIST, EFAULT, EINVAL, ELOOP, ENOTSUPP } from '../uapi/errno.js';
import { type Btf, describeType } from './btf.js';
import { MAX_TYPE_DEPTH } from './limits.js';
import { type FieldRules, isKptr, isRoot, objectFieldsOf, type SpecialFields } from './special-fields.js';
import { faultOf } from './type-faults.js';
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
    const missing = childrenOf(type).find((id) => !btf.has(id));
    if (missing !== undefined) throw refuse(EINVAL, type, `it refers to [${missing}], which does not exist`);
  }
  checkLoops(btf, types);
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

/** No type may contain itself, and no pointer may lead back to itself but through a struct or a function. */
function checkLoops(btf: Btf, types: readonly BtfType[]): void {
  for (const through of [['struct', 'union', 'array'], ['ptr']]) {
    const finished = new Set<number>();
    const path = new Set<number>();
    const visit = (type: BtfType): void => {
      if (finished.has(type.id) || !(isModifier(type) || type.kind === 'typedef' || through.includes(type.kind)))
        return;
      if (path.has(type.id)) throw refuse(EEXIST, type, 'Loop detected');
      if (path.size === MAX_TYPE_DEPTH) throw refuse(E2BIG, type, `it nests more than ${MAX_TYPE_DEPTH} deep`);
      path.add(type.id);
      for (const id of childrenOf(type)) visit(btf.type(id));
      path.delete(type.id);
      finished.add(type.id);
    };
    types.forEach(visit);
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
