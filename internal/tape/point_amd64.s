//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The kernels for one point. DI is the registers themselves.

#define KERNELS ·pointKernels
#define OPERAND(field, to) MOVL field(SI), to; LEAQ (DI)(to*8), to
#define EACH(M, I) M(I, 0, X0, X8)
#define MOVE VMOVSD
#define SPREAD VMOVSD
#define ADD VADDSD
#define SUB VSUBSD
#define MUL VMULSD
#define DIV VDIVSD
#define MUL_ADD VFMADD213SD
#define MUL_SUB VFMSUB213SD
#define NEG_MUL_ADD VFNMADD213SD
#define ADD_PRODUCT VFMADD231SD
#define SUB_FROM_PRODUCT VFMSUB231SD
#define SUB_PRODUCT VFNMADD231SD
#define T0 X8
#define T1 X9
#define T2 X10

#include "kernels_amd64.h"

// func runPoint(code *operation, registers *float64)
TEXT ·runPoint(SB), NOSPLIT|NOFRAME, $0-16
	MOVQ code+0(FP), SI
	MOVQ registers+8(FP), DI
	JMP  (SI)
