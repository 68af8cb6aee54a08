//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The kernels for a block of 32 points. DI is a table of the registers' addresses.

#define KERNELS ·blockKernels
#define OPERAND(field, to) MOVL field(SI), to; MOVQ (DI)(to*8), to
#define EACH(M, I) \
	M(I, 0, Y0, Y8); M(I, 32, Y1, Y9); M(I, 64, Y2, Y10); M(I, 96, Y3, Y11); \
	M(I, 128, Y4, Y12); M(I, 160, Y5, Y13); M(I, 192, Y6, Y14); M(I, 224, Y7, Y15)
#define MOVE VMOVUPD
#define SPREAD VBROADCASTSD
#define ADD VADDPD
#define SUB VSUBPD
#define MUL VMULPD
#define DIV VDIVPD
#define MUL_ADD VFMADD213PD
#define MUL_SUB VFMSUB213PD
#define NEG_MUL_ADD VFNMADD213PD
#define ADD_PRODUCT VFMADD231PD
#define SUB_FROM_PRODUCT VFMSUB231PD
#define SUB_PRODUCT VFNMADD231PD
#define T0 Y8
#define T1 Y9
#define T2 Y10

#include "kernels_amd64.h"

// func runBlocks(code *operation, registers **float64, columns, blocks int)
TEXT ·runBlocks(SB), NOSPLIT, $8-32
	MOVQ registers+8(FP), DI
	MOVQ blocks+24(FP), R8

block:
	MOVQ code+0(FP), SI
	MOVQ (SI), AX
	CALL AX
	DECQ R8
	JZ   done
	MOVQ columns+16(FP), CX

advance:
	ADDQ $(8*const_blockSize), -8(DI)(CX*8)
	DECQ CX
	JNZ  advance
	JMP  block

done:
	VZEROUPPER
	RET
