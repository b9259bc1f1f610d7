// The tables of operations that programs can implement, and what such programs may do.

export interface StructOpsKind {
  /** Function members that no program may implement. */
  readonly unsupported?: readonly string[];
  /** The members whose programs may sleep; absent where the kernel does not check. */
  readonly sleepable?: readonly string[];
  /** By member, the argument that may be NULL. */
  readonly nullable?: Readonly<Partial<Record<string, number>>>;
  /** An argument of the first struct is in truth the second, which starts with it. */
  readonly promotes?: readonly [from: string, to: string];
}

export const STRUCT_OPS_KINDS: ReadonlyMap<string, StructOpsKind> = new Map<string, StructOpsKind>([
  ['tcp_congestion_ops', { unsupported: ['get_info'], promotes: ['sock', 'tcp_sock'] }],
  ['bpf_dummy_ops', { sleepable: ['test_sleepable'], nullable: { test_1: 0 } }],
  ['hid_bpf_ops', { sleepable: ['hid_rdesc_fixup', 'hid_hw_request', 'hid_hw_output_report'] }],
  [
    'sched_ext_ops',
    {
      sleepable: [
        'init',
        'exit',
        'init_task',
        'cpu_online',
        'cpu_offline',
        'cgroup_init',
        'cgroup_exit',
        'cgroup_prep_move',
      ],
      nullable: { dispatch: 1, yield: 1 },
    },
  ],
]);

export interface WritableField {
  /** The struct that the path starts from; the pointer's own struct starts with it. */
  readonly struct: string;
  readonly path: string;
  /** A store may start anywhere within it, not only at its first byte. */
  readonly anywhere?: boolean;
  /** A string, whose last byte stays zero. */
  readonly terminated?: boolean;
}

const fields = (struct: string, paths: string, rest?: Partial<WritableField>): WritableField[] =>
  paths.split(' ').map((path) => ({ struct, path, ...rest }));

export const TCP_SOCK_FIELDS: readonly WritableField[] = [
  ...fields('sock', 'sk_pacing_rate sk_pacing_status'),
  ...fields('inet_connection_sock', 'icsk_ca_priv', { anywhere: true }),
  ...fields('inet_connection_sock', 'icsk_ack.pending'),
  ...fields('tcp_sock', 'snd_cwnd snd_cwnd_cnt snd_ssthresh ecn_flags'),
];

export const RATE_SAMPLE_FIELDS: readonly WritableField[] = fields('tcp_sock', 'app_limited snd_cwnd_stamp');

export const CONNECTION_FIELDS: readonly WritableField[] = fields('nf_conn', 'mark');

export const SCHEDULER_FIELDS: readonly WritableField[] = fields(
  'task_struct',
  'scx.slice scx.dsq_vtime scx.disallow',
  { anywhere: true },
);

export const HID_FIELDS: readonly WritableField[] = [
  ...fields('hid_bpf_ctx', 'retval', { anywhere: true }),
  ...fields('hid_device', 'name uniq phys', { anywhere: true, terminated: true }),
];
