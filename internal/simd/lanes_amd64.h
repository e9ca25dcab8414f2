// Adds the float64 lanes of a, b, c and d into four entries at dst. It overwrites a, b and c.
#define ADD_LANES(dst, a, b, c, d) \
	VHADDPD    b, a, a;        \
	VHADDPD    d, c, c;        \
	VPERM2F128 $0x21, c, a, b; \
	VBLENDPD   $12, c, a, a;   \
	VADDPD     b, a, a;        \
	VADDPD     dst, a, a;      \
	VMOVUPD    a, dst
