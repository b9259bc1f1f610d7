// What the kernel's types do not say of tracepoints' arguments, which are counted from 0.

const NULLABLE: readonly (readonly [argument: number, tracepoints: string])[] = [
  [
    0,
    `afs_protocol_error cachefiles_io_error cachefiles_lookup cachefiles_mark_active cachefiles_mark_failed
     cachefiles_mark_inactive cachefiles_ondemand_close cachefiles_ondemand_copen cachefiles_ondemand_cread
     cachefiles_ondemand_fd_release cachefiles_ondemand_fd_write cachefiles_ondemand_open cachefiles_ondemand_read
     cachefiles_prep_read cachefiles_rename cachefiles_unlink cachefiles_vfs_error mm_collapse_huge_page_isolate
     mm_page_alloc mm_page_alloc_zone_locked mm_page_pcpu_drain rxrpc_recvdata sched_process_wait tcp_send_reset
     tmigr_update_events xs_stream_read_data`,
  ],
  [
    1,
    `afs_flock_ev afs_make_fs_call afs_make_fs_call1 afs_make_fs_call2 afs_make_fs_calli break_lease_block
     break_lease_noblock break_lease_unblock device_pm_callback_start ext4_mballoc_discard ext4_mballoc_free
     fcntl_setlk flock_lock_inode folio_wait_writeback generic_delete_lease locks_remove_posix
     mm_khugepaged_collapse_file mm_khugepaged_scan_file mm_khugepaged_scan_pmd netfs_failure posix_lock_inode
     rxrpc_resend sched_pi_setprio tcp_send_reset time_out_leases writeback_dirty_folio xprt_get_cong xprt_put_cong
     xprt_release_cong xprt_reserve_cong`,
  ],
  [2, 'fib_table_lookup sched_stick_numa sched_swap_numa tegra_dma_tx_status'],
  [3, 'kfree_skb qdisc_dequeue'],
  [4, 'host1x_cdma_push_gather'],
];

/** These may hold an error code in place of an address, so programs see them as numbers. */
const ERROR_POINTERS: ReadonlyMap<string, number> = new Map([
  ['cachefiles_lookup', 2],
  ['mr_integ_alloc', 3],
  ['signal_deliver', 1],
  ['signal_generate', 1],
]);

/** The tracepoints whose first argument programs may write through, and how many bytes. */
const WRITABLE: ReadonlyMap<string, number> = new Map([
  ['bpf_test_finish', 4],
  ['nbd_send_request', 28],
]);

export const writableBytesOf = (tracepoint: string): number | undefined => WRITABLE.get(tracepoint);

export const TRACEPOINT_PREFIX = 'btf_trace_';

export const tracepointArgumentMayBeNull = (tracepoint: string, argument: number): boolean =>
  NULLABLE.some(([index, names]) => index === argument && names.split(/\s+/).includes(tracepoint));

export const tracepointArgumentMayBeError = (tracepoint: string, argument: number): boolean =>
  ERROR_POINTERS.get(tracepoint) === argument;
