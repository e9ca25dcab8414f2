// NEON instructions that Go's assembler lacks. They take register numbers,
// the destination first.

#define FADD_2D(d, n, m)  WORD $(0x4E60D400 | (m)<<16 | (n)<<5 | (d)) // Vd = Vn + Vm
#define FADDP_2D(d, n, m) WORD $(0x6E60D400 | (m)<<16 | (n)<<5 | (d)) // Vd = (Vn[0]+Vn[1], Vm[0]+Vm[1])
#define FCVTL(d, n)       WORD $(0x0E617800 | (n)<<5 | (d))           // Vd = the low half of Vn, widened
#define FCVTL2(d, n)      WORD $(0x4E617800 | (n)<<5 | (d))           // Vd = the high half of Vn, widened
#define FCVTN(d, n)       WORD $(0x0E616800 | (n)<<5 | (d))           // the low half of Vd = Vn, narrowed
#define FCVTN2(d, n)      WORD $(0x4E616800 | (n)<<5 | (d))           // the high half of Vd = Vn, narrowed
