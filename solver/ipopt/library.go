package ipopt

import (
	"sync"

	"github.com/rxn-lang/rxn/solver/internal/native"
)

// library is Ipopt's C interface, IpStdCInterface.h.
var library struct {
	create func(n int32, lower, upper []float64, m int32, rowLower, rowUpper []float64, jacobianSize, hessianSize, indexStyle int32,
		objective, constraints, gradient, jacobian, hessian uintptr) uintptr
	free            func(problem uintptr)
	setString       func(problem uintptr, option, value string) bool
	setNumber       func(problem uintptr, option string, value float64) bool
	setInteger      func(problem uintptr, option string, value int32) bool
	setScaling      func(problem uintptr, objective float64, variables, rows []float64) bool
	setIntermediate func(problem, callback uintptr) bool
	solve           func(problem uintptr, x, rows, objective, rowMultipliers, lowerMultipliers, upperMultipliers []float64, user uintptr) int32

	objective, constraints, gradient, jacobian, hessian, intermediate uintptr
}

var load = sync.OnceValue(func() error {
	file := native.Library{Title: "Ipopt", File: "ipopt", Versions: []int{3, 1}, Debian: "coinor-libipopt1v5", Homebrew: "ipopt"}
	err := file.Load([]native.Function{
		{Symbol: "CreateIpoptProblem", Variable: &library.create},
		{Symbol: "FreeIpoptProblem", Variable: &library.free},
		{Symbol: "AddIpoptStrOption", Variable: &library.setString},
		{Symbol: "AddIpoptNumOption", Variable: &library.setNumber},
		{Symbol: "AddIpoptIntOption", Variable: &library.setInteger},
		{Symbol: "SetIpoptProblemScaling", Variable: &library.setScaling},
		{Symbol: "SetIntermediateCallback", Variable: &library.setIntermediate},
		{Symbol: "IpoptSolve", Variable: &library.solve},
	})
	if err != nil {
		return err
	}
	library.objective, library.gradient = native.Callback(onObjective), native.Callback(onGradient)
	library.constraints, library.jacobian = native.Callback(onConstraints), native.Callback(onJacobian)
	library.hessian, library.intermediate = native.Callback(onHessian), native.Callback(onIteration)
	return nil
})
