/* Reports each file that a process was not allowed to open. */
#include "trace.h"

struct call {
	u64 started_ns;
	const char *path;
};

struct event {
	u64 duration_ns;
	u32 pid, parent;
	char comm[16];
	char path[64];
};

/* The calls in progress, by thread. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 1024);
	__type(key, u32);
	__type(value, struct call);
} calls SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 65536);
} events SEC(".maps");

const volatile u32 least_uid = 0;

u64 lost;

/* Puts the struct in BTF, which has no types of local variables. */
struct event *unused;

SEC("tp/syscalls/sys_enter_openat")
int enter_open(struct syscall_enter *ctx)
{
	u32 thread = bpf_get_current_pid_tgid();
	struct call call = { bpf_ktime_get_ns(), (const char *)ctx->args[1] };

	if ((u32)bpf_get_current_uid_gid() >= least_uid)
		bpf_map_update_elem(&calls, &thread, &call, 0);
	return 0;
}

SEC("tp/syscalls/sys_exit_openat")
int exit_open(struct syscall_exit *ctx)
{
	u64 ids = bpf_get_current_pid_tgid();
	u32 thread = ids;
	struct call *call = bpf_map_lookup_elem(&calls, &thread);

	if (!call)
		return 0;
	if (ctx->ret == -EACCES) {
		struct event event = { bpf_ktime_get_ns() - call->started_ns, ids >> 32 };
		struct task_struct *parent;

		bpf_probe_read_kernel(&parent, sizeof(parent), &bpf_get_current_task()->real_parent);
		bpf_probe_read_kernel(&event.parent, sizeof(event.parent), &parent->tgid);
		bpf_get_current_comm(event.comm, sizeof(event.comm));
		bpf_probe_read_user_str(event.path, sizeof(event.path), call->path);
		if (bpf_ringbuf_output(&events, &event, sizeof(event), 0))
			__sync_fetch_and_add(&lost, 1);
	}
	bpf_map_delete_elem(&calls, &thread);
	return 0;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
