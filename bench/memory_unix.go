//go:build unix

package main

import (
	"math"
	"os"
	"runtime"
	"syscall"
	"time"
)

func peakMegabytes(state *os.ProcessState) float64 {
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		return peak / (1 << 20) // macOS counts bytes, and the others kilobytes.
	}
	return peak / (1 << 10)
}

// processorSeconds returns the time that this process has computed for.
func processorSeconds() float64 {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return math.NaN()
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}
