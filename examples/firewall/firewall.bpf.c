/* Drops IPv4 packets that come from a blocked network and go to the watched TCP or UDP port. */
#include "net.h"

struct prefix {
	u32 bits;
	u8 address[4];
};

/* The longest prefix that matches decides: 1 blocks, 0 makes an exception. */
struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(max_entries, 1024);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__type(key, struct prefix);
	__type(value, u32);
} blocked SEC(".maps");

const volatile u16 watched_port = 80;

u64 dropped;

SEC("xdp")
int filter(struct xdp_md *ctx)
{
	void *end = (void *)(long)ctx->data_end;
	struct ethhdr *eth = (void *)(long)ctx->data;
	struct iphdr *ip = (void *)(eth + 1);

	if ((void *)(ip + 1) > end || ntohs(eth->h_proto) != ETH_P_IP)
		return XDP_PASS;
	if (ip->protocol != IPPROTO_TCP && ip->protocol != IPPROTO_UDP)
		return XDP_PASS;
	/* Only a first fragment has ports. */
	if (ntohs(ip->frag_off) & IP_OFFSET)
		return XDP_PASS;

	struct ports *ports = (void *)ip + ip->ihl * 4;

	if ((void *)(ports + 1) > end || ntohs(ports->dest) != watched_port)
		return XDP_PASS;

	struct prefix source = { .bits = 32 };

	__builtin_memcpy(source.address, ip->saddr, sizeof(source.address));
	u32 *block = bpf_map_lookup_elem(&blocked, &source);

	if (!block || !*block)
		return XDP_PASS;
	__sync_fetch_and_add(&dropped, 1);
	return XDP_DROP;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
