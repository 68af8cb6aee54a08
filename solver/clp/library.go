package clp

import (
	"sync"

	"github.com/rxn-lang/rxn/solver/internal/native"
)

// library is the part of Clp_C_Interface.h in use. It leaves out Clp_initialSolve,
// which replaces the process's handler of interrupts.
var library struct {
	newModel    func() uintptr
	deleteModel func(model uintptr)
	loadProblem func(model uintptr, columns, rows int32, start, row []int32, value, lower, upper, cost, rowLower, rowUpper []float64)

	setLogLevel, setScaling, setPerturbation, setMaxIterations func(model uintptr, value int32)
	setPrimalTolerance, setDualTolerance                       func(model uintptr, value float64)

	primal, dual func(model uintptr, valuesPass int32) int32
	status       func(model uintptr) int32

	columnSolution, rowPrices, infeasibilityRay func(model uintptr) *float64
	freeRay                                     func(model uintptr, ray *float64)
	basis                                       func(model uintptr) *byte
	setBasis                                    func(model uintptr, basis []byte)
}

var load = sync.OnceValue(func() error {
	file := native.Library{Title: "CLP", File: "Clp", Versions: []int{1}, Debian: "coinor-libclp1", Homebrew: "clp"}
	return file.Load([]native.Function{
		{Symbol: "Clp_newModel", Variable: &library.newModel},
		{Symbol: "Clp_deleteModel", Variable: &library.deleteModel},
		{Symbol: "Clp_loadProblem", Variable: &library.loadProblem},
		{Symbol: "Clp_setLogLevel", Variable: &library.setLogLevel},
		{Symbol: "Clp_scaling", Variable: &library.setScaling},
		{Symbol: "Clp_setPerturbation", Variable: &library.setPerturbation},
		{Symbol: "Clp_setMaximumIterations", Variable: &library.setMaxIterations},
		{Symbol: "Clp_setPrimalTolerance", Variable: &library.setPrimalTolerance},
		{Symbol: "Clp_setDualTolerance", Variable: &library.setDualTolerance},
		{Symbol: "Clp_primal", Variable: &library.primal},
		{Symbol: "Clp_dual", Variable: &library.dual},
		{Symbol: "Clp_status", Variable: &library.status},
		{Symbol: "Clp_getColSolution", Variable: &library.columnSolution},
		{Symbol: "Clp_getRowPrice", Variable: &library.rowPrices},
		{Symbol: "Clp_infeasibilityRay", Variable: &library.infeasibilityRay},
		{Symbol: "Clp_freeRay", Variable: &library.freeRay},
		{Symbol: "Clp_statusArray", Variable: &library.basis},
		{Symbol: "Clp_copyinStatus", Variable: &library.setBasis},
	})
})
