//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each register holds (−Lo, Hi), so that rounding up serves both ends. Below, x is (a, b) and y is (c, d).

#define ROUND_UP 0x5F80 // with every exception masked, and subnormal numbers kept
#define SWAP(from, to) VPERMILPD $1, from, to
#define SPREAD(value, to) MOVQ $value, AX; VMOVQ AX, to; VMOVDDUP to, to
#define REGISTER(field) MOVL field(SI), AX; ADDQ AX, AX
#define ZERO X11
#define SIGN X12
#define INFINITY X13

// PRODUCT multiplies so that 0·∞ is 0.
#define PRODUCT(by, to) VMULPD by, to, to; VCMPPD $7, to, to, X7; VANDPD X7, to, to

// func runIntervals(code []instruction, registers *ends) (done int)
TEXT ·runIntervals(SB), NOSPLIT, $8-40
	MOVQ     code_base+0(FP), SI
	MOVQ     code_len+8(FP), DX
	MOVQ     registers+24(FP), DI
	XORL     CX, CX
	VSTMXCSR 0(SP)
	MOVL     $ROUND_UP, 4(SP)
	VLDMXCSR 4(SP)
	VXORPD   ZERO, ZERO, ZERO
	SPREAD(0x8000000000000000, SIGN)
	SPREAD(0x7FF0000000000000, INFINITY)

next:
	CMPQ    CX, DX
	JGE     leave
	REGISTER(instruction_a)
	VMOVUPD (DI)(AX*8), X0
	REGISTER(instruction_b)
	VMOVUPD (DI)(AX*8), X1
	MOVBLZX instruction_op(SI), BX
	CMPL    BX, $const_opMul
	JEQ     mul
	CMPL    BX, $const_opAdd
	JEQ     add
	CMPL    BX, $const_opSub
	JEQ     sub
	CMPL    BX, $const_opPow
	JEQ     square
	CMPL    BX, $const_opDiv
	JEQ     div
	CMPL    BX, $const_opCopy
	JEQ     store
	CMPL    BX, $const_opNeg
	JNE     leave
	SWAP(X0, X0)
	JMP     store

square:
	// Only an exponent of exactly 2. |x| is (min(a, b, 0), max(a, b)).
	MOVQ      $0xC000000000000000, BX
	CMPQ      BX, (DI)(AX*8)
	JNE       leave
	BTRQ      $63, BX
	CMPQ      BX, 8(DI)(AX*8)
	JNE       leave
	SWAP(X0, X1)
	VMAXPD    X0, X1, X2
	VMINPD    X0, X1, X0
	VMINPD    ZERO, X0, X0
	VUNPCKLPD X2, X0, X0
	VANDNPD   X0, SIGN, X1
	VMULPD    X1, X0, X0
	JMP       store

div:
	// Only a divisor that is finite and has one sign, which is first made positive.
	VUCOMISD ZERO, X1
	JCS      positive
	SWAP(X0, X0)
	SWAP(X1, X1)
	VUCOMISD ZERO, X1
	JCC      leave

positive:
	VPERMILPD $3, X1, X2
	VUCOMISD  INFINITY, X2
	JCC       leave
	VMOVDDUP  X1, X1
	VXORPD    SIGN, X1, X1
	VDIVPD    X1, X0, X1
	VDIVPD    X2, X0, X0
	VMAXPD    X1, X0, X0
	JMP       store

mul:
	// The greatest of (a, b)·d, (b, a)·c, (a, b)·−c and (b, a)·−d.
	SWAP(X0, X2)
	VXORPD    SIGN, X0, X3
	VXORPD    SIGN, X2, X4
	VPERMILPD $3, X1, X5
	VMOVDDUP  X1, X1
	PRODUCT(X5, X0)
	PRODUCT(X1, X2)
	PRODUCT(X1, X3)
	PRODUCT(X5, X4)
	VMAXPD    X2, X0, X0
	VMAXPD    X4, X3, X3
	VMAXPD    X3, X0, X0
	JMP       store

sub:
	SWAP(X1, X1)

add:
	VADDPD X1, X0, X0
	VMINPD INFINITY, X0, X0 // in place of a NaN

store:
	REGISTER(instruction_dst)
	VMOVUPD X0, (DI)(AX*8)
	ADDQ    $instruction__size, SI
	INCQ    CX
	JMP     next

leave:
	VLDMXCSR 0(SP)
	MOVQ     CX, done+32(FP)
	RET
