package state

import (
	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/ir"
)

// Flow returns the integrator for the given rates, whose parameters are the controls and then as many more.
func (s *System) Flow(rates []ir.Expr, more int) *ode.Integrator {
	flow := ode.System{Graph: s.Scaled, States: s.Inputs()[:s.Dimension()], Rates: rates}
	for k := range len(s.Controls) + more {
		flow.Parameters = append(flow.Parameters, s.Dimension()+k)
	}
	for i := range s.Quantities {
		if q := &s.Quantities[i]; q.IsSpecies && floats.Norm(q.Slopes, 1) > 0 {
			flow.Guards = append(flow.Guards, ode.Guard{Expr: s.Value(q), Scale: floats.Norm(q.Slopes, 1), Clamp: true})
		}
	}
	if len(s.Study.Always) > 0 {
		flow.Guards = append(flow.Guards, ode.Guard{Expr: s.Margin()})
	}
	return ode.Compile(flow)
}

// SideFed returns the integrator of a DSR, whose parameters are the controls, alpha and the side stream.
func (s *System) SideFed() *ode.Integrator {
	g, alpha := s.Scaled, len(s.Inputs())
	rates := s.Rates(false)
	for i := range rates {
		rates[i] = g.Add(rates[i], g.Mul(g.Var(alpha), g.Sub(g.Var(alpha+1+i), g.Var(i))))
	}
	return s.Flow(rates, 1+len(rates))
}
