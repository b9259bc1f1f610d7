// The kfuncs that kernels carry for testing the verifier. Later releases moved most of them into a module.
import {
  ACQUIRES_OR_NULL,
  DESTRUCTIVE,
  type KfuncGroup,
  MAY_RETURN_NULL,
  RELEASES,
  TAKES_KPTR_SLOT,
  TRUSTED_ARGS,
} from './entry.js';

const families = ['tc', 'tracing', 'syscall'] as const;

export const TEST_KFUNCS: readonly KfuncGroup[] = [
  {
    families,
    kfuncs: {
      bpf_kfunc_call_test_release: ['5.18', RELEASES, 'Gives up a reference to a test object.'],
      bpf_kfunc_call_memb_release: ['5.19', RELEASES, 'Gives up a reference to a test member.'],
    },
  },
  {
    families,
    until: '6.5',
    kfuncs: {
      bpf_kfunc_call_test1: ['6.1', 0, 'Adds four numbers.'],
      bpf_kfunc_call_test2: ['6.1', 0, 'Adds two numbers.'],
      bpf_kfunc_call_test3: ['6.1', 0, 'Returns its socket.'],
      bpf_kfunc_call_test_acquire: ['6.1', ACQUIRES_OR_NULL, 'Takes a reference to a test object.'],
      bpf_kfunc_call_memb_acquire: ['6.1', ACQUIRES_OR_NULL, 'Takes a reference to a test member.'],
      bpf_kfunc_call_memb1_release: ['6.1', RELEASES, 'Gives up a reference to a nested test member.'],
      bpf_kfunc_call_test_get_rdwr_mem: ['6.1', MAY_RETURN_NULL, 'Points into a test object for writing.'],
      bpf_kfunc_call_test_get_rdonly_mem: ['6.1', MAY_RETURN_NULL, 'Points into a test object for reading.'],
      bpf_kfunc_call_test_acq_rdonly_mem: ['6.1', ACQUIRES_OR_NULL, 'Cannot be called: it acquires plain memory.'],
      bpf_kfunc_call_int_mem_release: ['6.1', RELEASES, 'Gives up a reference to plain memory.'],
      bpf_kfunc_call_test_kptr_get: [
        '6.1',
        ACQUIRES_OR_NULL | TAKES_KPTR_SLOT,
        'Takes a reference to the test object in a kptr.',
      ],
      bpf_kfunc_call_test_pass_ctx: ['6.1', 0, 'Takes a context.'],
      bpf_kfunc_call_test_pass1: ['6.1', 0, 'Takes a nested struct of numbers.'],
      bpf_kfunc_call_test_pass2: ['6.1', 0, 'Takes a struct with arrays of numbers.'],
      bpf_kfunc_call_test_fail1: ['6.1', 0, 'Cannot be called: its struct holds a pointer.'],
      bpf_kfunc_call_test_fail2: ['6.1', 0, 'Cannot be called: its struct nests too deep.'],
      bpf_kfunc_call_test_fail3: ['6.1', 0, 'Cannot be called: its struct ends in a flexible array.'],
      bpf_kfunc_call_test_mem_len_pass1: ['6.1', 0, 'Takes memory and its size.'],
      bpf_kfunc_call_test_mem_len_fail1: ['6.1', 0, 'Cannot be called: nothing gives the size of its memory.'],
      bpf_kfunc_call_test_mem_len_fail2: ['6.1', 0, 'Takes one word and an unrelated length.'],
      bpf_kfunc_call_test_ref: ['6.1', TRUSTED_ARGS, 'Takes a referenced test object.'],
      bpf_kfunc_call_test_destructive: ['6.1', DESTRUCTIVE, 'Does nothing, but counts as destructive.'],
    },
  },
];
