package cbc

import (
	"sync"

	"github.com/rxn-lang/rxn/solver/internal/native"
)

// library is the part of Cbc_C_Interface.h in use, and the C library's sigaction.
var library struct {
	newModel     func() uintptr
	deleteModel  func(model uintptr)
	loadProblem  func(model uintptr, columns, rows int32, start, row []int32, value, lower, upper, cost, rowLower, rowUpper []float64)
	setInteger   func(model uintptr, column int32)
	setLogLevel  func(model uintptr, level int32)
	setParameter func(model uintptr, name, value string)

	solve, isOptimal, nodes func(model uintptr) int32
	bestSolution            func(model uintptr) *float64
	bound                   func(model uintptr) float64

	sigaction func(signal int32, action, previous *signalAction) int32
}

// signalAction has room for any system's struct sigaction.
type signalAction [32]uint64

var load = sync.OnceValue(func() error {
	file := native.Library{Title: "Cbc", File: "CbcSolver", Versions: []int{3}, Debian: "coinor-libcbc3", Homebrew: "cbc"}
	return file.Load([]native.Function{
		{Symbol: "Cbc_newModel", Variable: &library.newModel},
		{Symbol: "Cbc_deleteModel", Variable: &library.deleteModel},
		{Symbol: "Cbc_loadProblem", Variable: &library.loadProblem},
		{Symbol: "Cbc_setInteger", Variable: &library.setInteger},
		{Symbol: "Cbc_setLogLevel", Variable: &library.setLogLevel},
		{Symbol: "Cbc_setParameter", Variable: &library.setParameter},
		{Symbol: "Cbc_solve", Variable: &library.solve},
		{Symbol: "Cbc_isProvenOptimal", Variable: &library.isOptimal},
		{Symbol: "Cbc_getNodeCount", Variable: &library.nodes},
		{Symbol: "Cbc_bestSolution", Variable: &library.bestSolution},
		{Symbol: "Cbc_getBestPossibleObjValue", Variable: &library.bound},
		{Symbol: "sigaction", Variable: &library.sigaction},
	})
})
