/* Accepted, but the verifier walks every round of the loop, so its work grows with the bound. */
#include "net.h"

const volatile u32 rounds = 1000;

SEC("xdp")
int mix(struct xdp_md *ctx)
{
	u32 hash = ctx->data_end - ctx->data;

	for (u32 i = 0; i < rounds; i++)
		hash = hash * 31 + i;
	return hash & 1 ? XDP_PASS : XDP_DROP;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
