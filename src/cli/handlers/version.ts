// `version`.
import { VERSION as own } from '../../base/version.js';
import type { Call } from '../call.js';

const BPFTOOL = '7.5.0';
const LIBBPF = '1.5';

/** Scripts test bpftool's fields before they use a feature, so those give the release that we follow. */
export function version({ out, json, program }: Call): void {
  if (json) {
    const features = { libbfd: false, llvm: false, skeletons: false, bootstrap: false };
    json.value({ version: BPFTOOL, libbpf_version: LIBBPF, features, drybpf_version: own });
  } else if (program === 'bpftool') {
    out.line(`bpftool v${BPFTOOL}\nusing libbpf v${LIBBPF}\nfeatures: drybpf v${own}`);
  } else {
    out.line(`drybpf v${own}\nfollowing bpftool v${BPFTOOL} and libbpf v${LIBBPF}`);
  }
}
