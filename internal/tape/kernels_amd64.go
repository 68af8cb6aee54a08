//go:build !purego

package tape

import (
	"math"

	"golang.org/x/sys/cpu"

	"github.com/rxn-lang/rxn/ir"
)

var haveKernels = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The addresses of the kernels, which the assembly files fill in.
var pointKernels, blockKernels [kernelCount]uintptr

// runPoint runs the code up to its first exit.
//
//go:noescape
func runPoint(code *operation, registers *float64)

// runBlocks does so for each of one or more blocks. Between them it moves the addresses
// of the first registers, which are columns, on to the next block.
//
//go:noescape
func runBlocks(code *operation, registers **float64, columns, blocks int)

// runIntervals runs the code up to the first instruction that it leaves to package interval.
//
//go:noescape
func runIntervals(code []instruction, registers *ends) (done int)

// The assembler sees only this package's constants.
//
//nolint:unused // read by interval_amd64.s
const opAdd, opSub, opMul, opDiv, opPow, opNeg = ir.OpAdd, ir.OpSub, ir.OpMul, ir.OpDiv, ir.OpPow, ir.OpNeg

// The rows of kernelTable.
const (
	rowSign = iota
	rowOne
	rowLowBit
	rowLimit
	rowShift
	rowLog2E
	rowLn2High
	rowLn2Low
	rowSeries
)

// kernelTable holds the kernels' constants, each as a whole vector.
var kernelTable [rowSeries + len(expSeries)][4]float64

func init() {
	constants := []float64{
		rowSign: math.Copysign(0, -1), rowOne: 1, rowLowBit: math.Float64frombits(1), rowLimit: expLimit,
		rowShift: roundingShift, rowLog2E: math.Log2E, rowLn2High: ln2High, rowLn2Low: math.Ln2 - ln2High,
	}
	for row, c := range append(constants, expSeries[:]...) {
		kernelTable[row] = [4]float64{c, c, c, c}
	}
}
