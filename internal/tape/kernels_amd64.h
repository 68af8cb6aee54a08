// The kernels of the accumulator machine that kernels.go describes. The file that
// includes this one sets the width: EACH repeats a macro over the accumulators, and OPERAND finds a register.
//
// SI is the current operation and DI the registers. Each kernel jumps straight to the next.

#define A OPERAND(operation_a, AX)
#define B OPERAND(operation_b, BX)
#define TABLE(row) ·kernelTable+(32*(row))(SB)

#define LOAD(I, at, acc, tmp)         MOVE at(AX), acc
#define STORE(I, at, acc, tmp)        MOVE acc, at(AX)
#define BY_A(I, at, acc, tmp)         I at(AX), acc, acc
#define A_BY(I, at, acc, tmp)         MOVE at(AX), tmp; I acc, tmp, acc
#define BY_SELF(I, at, acc, tmp)      I acc, acc, acc
#define BY_SHARED(I, at, acc, tmp)    I T0, acc, acc
#define SHARED_BY(I, at, acc, tmp)    I acc, T0, acc
#define UNARY(I, at, acc, tmp)        I acc, acc
#define FUSE(I, at, acc, tmp)         MOVE at(AX), tmp; I at(BX), tmp, acc
#define FUSE_SHARED(I, at, acc, tmp)  I at(BX), T0, acc

// The processor's minimum and maximum favour one operand at a NaN or at zeros of both signs; Go's do not.
#define LESSER(I, at, acc, tmp) \
	MOVE at(AX), T0; VMINPD T0, acc, T1; VMINPD acc, T0, acc; VORPD T1, acc, acc
#define GREATER(I, at, acc, tmp) \
	MOVE at(AX), T0; VCMPPD $3, T0, acc, T2; VMAXPD T0, acc, T1; VMAXPD acc, T0, acc; \
	VANDPD T1, acc, acc; VORPD T2, acc, acc

#define KERNEL(name) \
	TEXT name<>(SB), NOSPLIT|NOFRAME, $0; \
	CMPL operation_load(SI), $const_none; JEQ loaded; OPERAND(operation_load, AX); EACH(LOAD, 0); \
loaded:
#define NEXT \
	CMPL operation_store(SI), $const_none; JEQ stored; OPERAND(operation_store, AX); EACH(STORE, 0); \
stored: \
	ADDQ $operation__size, SI; JMP (SI)

KERNEL(exit);     RET
KERNEL(copy);     NEXT
KERNEL(add);      A; EACH(BY_A, ADD); NEXT
KERNEL(sub);      A; EACH(BY_A, SUB); NEXT
KERNEL(subFrom);  A; EACH(A_BY, SUB); NEXT
KERNEL(mul);      A; EACH(BY_A, MUL); NEXT
KERNEL(scale);    A; SPREAD (AX), T0; EACH(BY_SHARED, MUL); NEXT
KERNEL(square);   EACH(BY_SELF, MUL); NEXT
KERNEL(div);      A; EACH(BY_A, DIV); NEXT
KERNEL(divInto);  A; EACH(A_BY, DIV); NEXT
KERNEL(lesser);   A; EACH(LESSER, 0); NEXT
KERNEL(greater);  A; EACH(GREATER, 0); NEXT
KERNEL(clamp);    VXORPD T0, T0, T0; EACH(SHARED_BY, VMAXPD); EACH(BY_SHARED, ADD); NEXT
KERNEL(neg);      VMOVUPD TABLE(const_rowSign), T0; EACH(BY_SHARED, VXORPD); NEXT
KERNEL(abs);      VMOVUPD TABLE(const_rowSign), T0; EACH(SHARED_BY, VANDNPD); NEXT
KERNEL(sqrt);     EACH(UNARY, VSQRTPD); NEXT

#define FUSED(name, withConstant, I) \
	KERNEL(name); A; B; EACH(FUSE, I); NEXT; \
	KERNEL(withConstant); A; B; SPREAD (AX), T0; EACH(FUSE_SHARED, I); NEXT

FUSED(mulAdd, scaleAdd, MUL_ADD)
FUSED(mulSub, scaleSub, MUL_SUB)
FUSED(negMulAdd, negScaleAdd, NEG_MUL_ADD)
FUSED(addProduct, addScaled, ADD_PRODUCT)
FUSED(subFromProduct, subFromScaled, SUB_FROM_PRODUCT)
FUSED(subProduct, subScaled, SUB_PRODUCT)

// exp follows the function of that name in exp.go. The power of two waits in operand A.
#define REDUCE(I, at, acc, tmp) \
	VMOVUPD TABLE(const_rowShift), tmp; VFMADD231PD TABLE(const_rowLog2E), acc, tmp; MOVE tmp, at(AX); \
	VSUBPD TABLE(const_rowShift), tmp, tmp; \
	VFNMADD231PD TABLE(const_rowLn2High), tmp, acc; VFNMADD231PD TABLE(const_rowLn2Low), tmp, acc; \
	VMOVUPD TABLE(const_rowSeries), tmp
#define TERM(k, at, acc, tmp) VFMADD213PD TABLE(const_rowSeries+k), acc, tmp
#define HALF_POWER(acc) VPSRAD $1, acc, acc; VPSLLQ $52, acc, acc; VPADDQ TABLE(const_rowOne), acc, acc
#define RESTORE(I, at, acc, tmp) \
	MOVE at(AX), acc; HALF_POWER(acc); VMULPD acc, tmp, tmp; \
	MOVE at(AX), acc; VPADDD TABLE(const_rowLowBit), acc, acc; HALF_POWER(acc); VMULPD tmp, acc, acc

KERNEL(exp)
	A
	VMOVUPD TABLE(const_rowLimit), T0; EACH(SHARED_BY, VMINPD)
	VXORPD TABLE(const_rowSign), T0, T0; EACH(SHARED_BY, VMAXPD)
	EACH(REDUCE, 0)
	EACH(TERM, 1); EACH(TERM, 2); EACH(TERM, 3); EACH(TERM, 4); EACH(TERM, 5); EACH(TERM, 6); EACH(TERM, 7)
	EACH(TERM, 8); EACH(TERM, 9); EACH(TERM, 10); EACH(TERM, 11); EACH(TERM, 12); EACH(TERM, 13)
	EACH(RESTORE, 0)
	NEXT

#define ENTRY(kernel, name) DATA KERNELS+(8*(kernel))(SB)/8, $name<>(SB)
#define FUSED_ENTRY(kernel, name, withConstant) ENTRY(kernel, name); ENTRY(kernel+1, withConstant)

ENTRY(const_kernelExit, exit)
ENTRY(const_kernelCopy, copy)
ENTRY(const_kernelAdd, add)
ENTRY(const_kernelSub, sub)
ENTRY(const_kernelSubFrom, subFrom)
ENTRY(const_kernelMul, mul)
ENTRY(const_kernelScale, scale)
ENTRY(const_kernelSquare, square)
ENTRY(const_kernelDiv, div)
ENTRY(const_kernelDivInto, divInto)
ENTRY(const_kernelMin, lesser)
ENTRY(const_kernelMax, greater)
ENTRY(const_kernelClamp, clamp)
ENTRY(const_kernelNeg, neg)
ENTRY(const_kernelAbs, abs)
ENTRY(const_kernelSqrt, sqrt)
ENTRY(const_kernelExp, exp)
FUSED_ENTRY(const_kernelMulAdd, mulAdd, scaleAdd)
FUSED_ENTRY(const_kernelMulAdd+2, mulSub, scaleSub)
FUSED_ENTRY(const_kernelMulAdd+4, negMulAdd, negScaleAdd)
FUSED_ENTRY(const_kernelAddProduct, addProduct, addScaled)
FUSED_ENTRY(const_kernelAddProduct+2, subFromProduct, subFromScaled)
FUSED_ENTRY(const_kernelAddProduct+4, subProduct, subScaled)
GLOBL KERNELS(SB), RODATA, $(8*const_kernelCount)
