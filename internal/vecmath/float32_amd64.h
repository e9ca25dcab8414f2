// The instructions and constants of float32.

#define BROADCAST     VBROADCASTSS
#define SUB           VSUBPS
#define MUL           VMULPS
#define SQRT          VSQRTPS
#define FMA132        VFMADD132PS
#define FMA213        VFMADD213PS
#define FMA231        VFMADD231PS
#define FMS213        VFMSUB213PS
#define COMPARE       VCMPPS
#define MOVE_OR_CLEAR VMOVAPS.Z
#define ADD_BITS      VPADDD

#define TO_EXPONENT(v) VPSLLD $23, v, v

#define SLOPE     tiles32_slope(ARGS)
#define LINEAR    tiles32_linear(ARGS)
#define QUADRATIC tiles32_quadratic(ARGS)

#define ROUNDER        ·constants32+0(SB)
#define CUTOFF         ·constants32+4(SB)
#define COEFFICIENT(n) ·constants32+(32-4*n)(SB)
#define MAGNITUDE      ·magnitude32(SB)

// The polynomial has this degree, and these steps come before the one for r⁵.
#define DEGREE     6
#define HIGH_TERMS
