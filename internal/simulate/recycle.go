package simulate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/ir"
)

// closeLoop solves for the outlets of all members of a recycle at once.
func (s *Simulator) closeLoop(network ir.Network, members []int) error {
	var start []float64
	reported, entering := true, s.entering(network, members)
	if entering == nil {
		return fmt.Errorf("%w: nothing enters the recycle through %s", ErrMalformed, nameOf(network, members[0]))
	}
	for _, i := range members {
		start = append(start, s.guess(network.Reactors[i].Outlet, entering)...)
		reported = reported && network.Reactors[i].Outlet != nil
	}
	solver := newton.NewSolver(slices.Repeat(s.typical, len(members)), slices.Repeat(s.lasting, len(members)))
	// Only the last residuals need to be accurate, unless the rough tubes mislead.
	rough, guided := s.loopEquations(network, members, s.rough, s.rough), s.loopEquations(network, members, s.tubes, s.rough)
	accurate := s.loopEquations(network, members, s.tubes, s.tubes)
	for _, attempt := range []func(outlets []float64) bool{
		func(outlets []float64) bool { return reported && solver.Solve(guided, outlets) },
		func(outlets []float64) bool { return reported && solver.Solve(accurate, outlets) },
		func(outlets []float64) bool { return solver.Relax(rough, outlets) && solver.Solve(guided, outlets) },
		func(outlets []float64) bool { return solver.Relax(accurate, outlets) },
	} {
		if outlets := slices.Clone(start); attempt(outlets) {
			s.setOutlets(network, members, outlets)
			return nil
		}
	}
	return fmt.Errorf("%w: no steady state was found for the recycle through %s", ErrNoConvergence, nameOf(network, members[0]))
}

// entering returns the blend of what enters a loop from outside, or nil if nothing does.
func (s *Simulator) entering(network ir.Network, members []int) []float64 {
	var outside ir.Mixture
	for _, i := range members {
		for _, share := range slices.Concat(network.Reactors[i].Inlet, network.Reactors[i].Side) {
			if share.Fraction > 0 && (share.Source.Feed || !slices.Contains(members, share.Source.Index)) {
				outside = append(outside, share)
			}
		}
	}
	if outside == nil {
		return nil
	}
	return s.mix(network, outside)
}

func (s *Simulator) setOutlets(network ir.Network, members []int, outlets []float64) {
	for k, i := range members {
		network.Reactors[i].Outlet = outlets[k*s.width : (k+1)*s.width : (k+1)*s.width]
	}
}

// loopEquations returns, for each member, the balance of a CSTR or what a tube makes less its outlet.
func (s *Simulator) loopEquations(network ir.Network, members []int, forResidual, forJacobian *Tubes) newton.System {
	return func(outlets, residual, jacobian []float64) bool {
		s.setOutlets(network, members, outlets)
		for k, i := range members {
			r, own := &network.Reactors[i], residual[k*s.width:(k+1)*s.width]
			inlet, side := s.mix(network, r.Inlet), s.mix(network, r.Side)
			if !s.unitResidual(forResidual, r, inlet, side, own) {
				return false
			}
			if jacobian == nil {
				continue
			}
			response, ok := s.respond(forJacobian, r, inlet, side)
			if !ok {
				return false
			}
			rows := jacobian[k*s.width*len(outlets):]
			s.addBlock(rows, len(outlets), k, 1, response.byOutlet)
			s.addInflows(rows, members, r, response)
		}
		return true
	}
}

func (s *Simulator) unitResidual(tubes *Tubes, r *ir.Reactor, inlet, side, residual []float64) bool {
	if r.Type == ir.CSTR {
		return s.rates.Balance(inlet, Stretches(*r)[0].Controls, r.Tau)(r.Outlet, residual, nil)
	}
	made, err := s.traverse(tubes, r, inlet, side, false)
	if err == nil {
		floats.SubTo(residual, made, r.Outlet)
	}
	return err == nil
}

// A response holds the derivatives of a reactor's residual, as square matrices by rows.
type response struct{ byInlet, bySide, byOutlet []float64 }

func (s *Simulator) identity(factor float64) []float64 {
	matrix := make([]float64, s.width*s.width)
	for i := range s.width {
		matrix[i*s.width+i] = factor
	}
	return matrix
}

func (s *Simulator) respond(tubes *Tubes, r *ir.Reactor, inlet, side []float64) (response, bool) {
	if r.Type == ir.CSTR {
		byOutlet := s.identity(0)
		ok := s.rates.Balance(inlet, Stretches(*r)[0].Controls, r.Tau)(r.Outlet, make([]float64, s.width), byOutlet)
		return response{byInlet: s.identity(1), byOutlet: byOutlet}, ok
	}
	base, err := s.traverse(tubes, r, inlet, side, false)
	differences := func(stream []float64) []float64 {
		matrix := s.identity(0)
		for j := 0; j < s.width && err == nil; j++ {
			if r.Type == ir.PFR && !slices.Contains(s.read, j) {
				matrix[j*s.width+j] = 1
				continue
			}
			value, nudge := stream[j], 1e-6*(math.Abs(stream[j])+1e-2*s.typical[j])
			stream[j] += nudge
			var moved []float64
			moved, err = s.traverse(tubes, r, inlet, side, false)
			stream[j] = value
			for i := range moved {
				matrix[i*s.width+j] = (moved[i] - base[i]) / nudge
			}
		}
		return matrix
	}
	found := response{byInlet: differences(inlet), byOutlet: s.identity(-1)}
	if r.Type == ir.DSR {
		found.bySide = differences(side)
	}
	return found, err == nil
}

// addInflows adds to a reactor's rows how its residual answers the outlets of the members that it draws on.
func (s *Simulator) addInflows(rows []float64, members []int, r *ir.Reactor, found response) {
	add := func(mixture ir.Mixture, matrix []float64) {
		for _, share := range mixture {
			if k := slices.Index(members, share.Source.Index); k >= 0 && !share.Source.Feed {
				s.addBlock(rows, len(members)*s.width, k, share.Fraction, matrix)
			}
		}
	}
	add(r.Inlet, found.byInlet)
	add(r.Side, found.bySide)
}

// addBlock adds factor times a square matrix to the given block of columns in rows of the given length.
func (s *Simulator) addBlock(rows []float64, length, column int, factor float64, matrix []float64) {
	for i := range s.width {
		floats.AddScaled(rows[i*length+column*s.width:][:s.width], factor, matrix[i*s.width:][:s.width])
	}
}
