// The instructions and constants of float64.

#define BROADCAST     VBROADCASTSD
#define SUB           VSUBPD
#define MUL           VMULPD
#define SQRT          VSQRTPD
#define FMA132        VFMADD132PD
#define FMA213        VFMADD213PD
#define FMA231        VFMADD231PD
#define FMS213        VFMSUB213PD
#define COMPARE       VCMPPD
#define MOVE_OR_CLEAR VMOVAPD.Z
#define ADD_BITS      VPADDQ

#define TO_EXPONENT(v) VPSLLQ $52, v, v

#define SLOPE     tiles_slope(ARGS)
#define LINEAR    tiles_linear(ARGS)
#define QUADRATIC tiles_quadratic(ARGS)

#define ROUNDER        ·constants+0(SB)
#define CUTOFF         ·constants+8(SB)
#define COEFFICIENT(n) ·constants+(104-8*n)(SB)
#define MAGNITUDE      ·magnitude64(SB)

// The polynomial has this degree, and these steps come before the one for r⁵.
#define DEGREE     11
#define HIGH_TERMS HORNER(10); HORNER(9); HORNER(8); HORNER(7); HORNER(6)
