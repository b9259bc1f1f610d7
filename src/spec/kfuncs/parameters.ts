// The endings of kfuncs' parameter names, which say how an argument is checked. An object's own declarations have no
// parameter names, so these stand in when the kernel's types are not at hand.

const ENDINGS: readonly (readonly [endings: string, kfuncs: string])[] = [
  ['__k __ign', 'bpf_obj_new_impl bpf_percpu_obj_new_impl'],
  ['__alloc __ign', 'bpf_obj_drop_impl bpf_percpu_obj_drop_impl'],
  ['__refcounted_kptr __ign', 'bpf_refcount_acquire_impl'],
  ['- - __ign', 'bpf_list_push_front_impl bpf_list_push_back_impl'],
  ['- - - __ign', 'bpf_rbtree_add_impl bpf_wq_set_callback_impl'],
  ['__ign __k', 'bpf_rdonly_cast'],
  ['- - __opt __szk', 'bpf_dynptr_slice bpf_dynptr_slice_rdwr'],
  ['- __uninit', 'bpf_dynptr_clone bpf_malloc'],
  ['- - __uninit', 'bpf_dynptr_from_skb bpf_dynptr_from_xdp'],
  ['- __map', 'bpf_wq_init'],
  ['__map __ign', 'bpf_arena_alloc_pages bpf_arena_free_pages'],
  ['- __ign', 'bpf_iter_bits_new'],
  ['- __nullable', 'bpf_iter_task_new'],
  ['- __sz __ign', 'bpf_copy_from_user_str'],
  ['- - - __nullable', 'bpf_crypto_encrypt bpf_crypto_decrypt'],
  ['- __str', 'bpf_get_file_xattr bpf_get_dentry_xattr'],
  ['- __sz', 'bpf_crypto_ctx_create bpf_mkdir bpf_rmdir bpf_unlink'],
  ['- - __sz - __sz', 'bpf_xdp_ct_alloc bpf_xdp_ct_lookup bpf_skb_ct_alloc bpf_skb_ct_lookup'],
  [
    '- - __sz',
    `bpf_path_d_path bpf_sock_addr_set_sun_path bpf_xdp_get_xfrm_state hid_bpf_hw_output_report hid_bpf_hw_request
     scx_bpf_dump_bstr scx_bpf_error_bstr`,
  ],
  ['- - - __sz', 'bpf_sk_assign_tcp_reqsk hid_bpf_input_report hid_bpf_try_input_report scx_bpf_exit_bstr'],
  ['- - rdwr_buf_size', 'hid_bpf_get_data'],
  [
    '__iter',
    `scx_bpf_dispatch_from_dsq scx_bpf_dispatch_from_dsq_set_slice scx_bpf_dispatch_from_dsq_set_vtime
     scx_bpf_dispatch_vtime_from_dsq`,
  ],
];

/** Names with the right endings, in order; trailing plain parameters are left out. */
export function parameterNamesOf(kfunc: string): string[] {
  const [endings = ''] = ENDINGS.find(([, kfuncs]) => kfuncs.split(/\s+/).includes(kfunc)) ?? [];
  return endings.split(' ').map((ending) => (ending.startsWith('__') ? `argument${ending}` : ending));
}
