/* The commonest mistake in a packet program: it reads a header that the packet may be too short to hold. */
#include "net.h"

SEC("xdp")
int only_ipv4(struct xdp_md *ctx)
{
	struct ethhdr *eth = (void *)(long)ctx->data;

	return ntohs(eth->h_proto) == ETH_P_IP ? XDP_PASS : XDP_DROP;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
