package recipe

import (
	"errors"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// chargedShare returns how much of a reactor's outlet comes through its inlet, and not as a side stream.
func chargedShare(r ir.Reactor) float64 {
	growth := 0.0
	for _, stretch := range simulate.Stretches(r) {
		growth += stretch.Alpha * stretch.Duration
	}
	return math.Exp(-growth)
}

// yields returns the volume that leaves each reactor for a product of 1. One that does not lead to
// the product, as before a separator, is sized for a volume of 1 of its own.
func yields(network *ir.Network) ([]float64, error) {
	n := len(network.Reactors)
	// Row i says that reactor i yields what the product and the others draw from it.
	balances, demands, needed := make([]float64, n*n), make([]float64, n), make([]bool, n)
	var need func(reactor int)
	need = func(reactor int) {
		if needed[reactor] {
			return
		}
		needed[reactor] = true
		balances[reactor*n+reactor]++
		r := network.Reactors[reactor]
		charged := chargedShare(r)
		for i, share := range slices.Concat(r.Inlet, r.Side) {
			part := charged
			if i >= len(r.Inlet) {
				part = 1 - charged
			}
			if !share.Source.Feed && part*share.Fraction > 0 {
				balances[share.Source.Index*n+reactor] -= part * share.Fraction
				need(share.Source.Index)
			}
		}
	}
	for _, share := range network.Outlet {
		if !share.Source.Feed && share.Fraction > 0 {
			demands[share.Source.Index] += share.Fraction
			need(share.Source.Index)
		}
	}
	for reactor := n - 1; reactor >= 0; reactor-- {
		if !needed[reactor] {
			demands[reactor] = 1
			need(reactor)
		}
	}
	var factors newton.LU
	if !factors.Factor(balances, n) {
		return nil, errors.New("a recycle has no way out")
	}
	factors.Solve(demands, 1)
	return demands, nil
}
