/* The few declarations that the example needs, so that it builds with clang alone. */
#pragma once

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

#define SEC(name) __attribute__((section(name), used))
#define __uint(field, number) int(*field)[number]
#define __type(field, type) typeof(type) *field

/* Network order to the host's, on a little-endian host. */
#define ntohs(value) __builtin_bswap16(value)

enum { BPF_MAP_TYPE_LPM_TRIE = 11 };
enum { BPF_F_NO_PREALLOC = 1 };
enum { XDP_DROP = 1, XDP_PASS = 2 };
enum { ETH_P_IP = 0x0800, IPPROTO_TCP = 6, IPPROTO_UDP = 17, IP_OFFSET = 0x1fff };

struct xdp_md {
	u32 data, data_end;
};

struct ethhdr {
	u8 h_dest[6], h_source[6];
	u16 h_proto;
};

struct iphdr {
	u8 ihl : 4, version : 4, tos;
	u16 tot_len, id, frag_off;
	u8 ttl, protocol;
	u16 check;
	u8 saddr[4], daddr[4];
};

/* How both TCP and UDP begin. */
struct ports {
	u16 source, dest;
};

static void *(*const bpf_map_lookup_elem)(void *map, const void *key) __attribute__((unused)) = (void *)1;
