/* Counts packets by CPU. It relies on the verifier knowing that a CPU's number is small, which Linux 6.1 does not. */
#include "net.h"

static u64 (*const bpf_get_smp_processor_id)(void) = (void *)8;

u64 packets[256];

SEC("xdp")
int count(struct xdp_md *ctx)
{
	packets[bpf_get_smp_processor_id()]++;
	return XDP_PASS;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
