//go:build !amd64 || purego

package tape

// Here there are no kernels, and the machines interpret the program.
var (
	haveKernels                = false
	pointKernels, blockKernels [kernelCount]uintptr
)

func runPoint(*operation, *float64) {}

func runBlocks(*operation, **float64, int, int) {}

func runIntervals([]instruction, *ends) int { return 0 }
