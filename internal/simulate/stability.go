package simulate

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rxn-lang/rxn/ir"
)

// Describe returns a copy of a network that Run returned, with the steady state of each CSTR
// and of each reactor in a recycle described. When the context ends it stops looking for other states.
func (s *Simulator) Describe(ctx context.Context, network ir.Network) ir.Network {
	network.Reactors = slices.Clone(network.Reactors)
	for _, block := range blocksOf(network) {
		if !block.loop && network.Reactors[block.members[0]].Type != ir.CSTR {
			continue
		}
		stable := s.isStable(network, block.members)
		for _, i := range block.members {
			r := &network.Reactors[i]
			r.Steady = &ir.SteadyState{Stable: stable}
			if r.Type == ir.CSTR {
				r.Steady.Others, r.Steady.Exhaustive = s.otherStates(ctx, r, s.mix(network, r.Inlet))
			}
		}
	}
	return network
}

// delaySections is the number of all-pass sections that stand for the delay in a tube. They keep the
// gain at every frequency, so a loop of tubes is stable exactly if disturbances shrink on each pass.
const delaySections = 4

// A linearLoop is a block's answer to small disturbances, with states x and outlets y:
// dx/dt = decay·x + drive·y, and y = output·x + direct·y.
type linearLoop struct{ decay, drive, output, direct *mat.Dense }

// isStable reports whether small disturbances of a block die away.
func (s *Simulator) isStable(network ir.Network, members []int) bool {
	members = slices.DeleteFunc(slices.Clone(members), func(i int) bool { return len(members) == 1 && network.Reactors[i].Tau == 0 })
	if len(members) == 0 {
		return true
	}
	loop, ok := s.linearize(network, members)
	if !ok {
		return false
	}
	outlets, _ := loop.direct.Dims()
	loop.direct.Sub(mat.NewDiagDense(outlets, slices.Repeat([]float64{1}, outlets)), loop.direct)
	var gain, dynamics mat.Dense
	// Badly scaled streams make a large condition number, which is no fault; a singular loop leaves no gain.
	_ = gain.Solve(loop.direct, loop.output)
	dynamics.Mul(loop.drive, &gain)
	dynamics.Add(&dynamics, loop.decay)
	var eigen mat.Eigen
	if math.IsNaN(0*mat.Sum(&dynamics)) || !eigen.Factorize(&dynamics, mat.EigenNone) {
		return false
	}
	values, fastest := eigen.Values(nil), 0.0
	for _, value := range values {
		fastest = max(fastest, cmplx.Abs(value))
	}
	return !slices.ContainsFunc(values, func(value complex128) bool { return real(value) > 1e-14*fastest })
}

func (s *Simulator) linearize(network ir.Network, members []int) (linearLoop, bool) {
	first, longest := make([]int, len(members)+1), 0.0
	for k, i := range members {
		first[k+1], longest = first[k]+delaySections, max(longest, network.Reactors[i].Tau)
		if network.Reactors[i].Type == ir.CSTR {
			first[k+1] = first[k] + 1
		}
	}
	states, outlets := first[len(members)]*s.width, len(members)*s.width
	loop := linearLoop{
		mat.NewDense(states, states, nil), mat.NewDense(states, outlets, nil),
		mat.NewDense(outlets, states, nil), mat.NewDense(outlets, outlets, nil),
	}
	for k, i := range members {
		r := &network.Reactors[i]
		found, ok := s.respond(s.tubes, r, s.mix(network, r.Inlet), s.mix(network, r.Side))
		if !ok {
			return loop, false
		}
		inflow := make([]float64, s.width*outlets)
		s.addInflows(inflow, members, r, found)
		speed := 1 / max(r.Tau, 1e-9*longest, 1e-100)
		if r.Type == ir.CSTR {
			s.place(loop.decay, first[k], first[k], speed, found.byOutlet)
			floats.AddScaled(s.blockRow(loop.drive, first[k])[:len(inflow)], speed, inflow)
			s.place(loop.output, k, first[k], 1, s.identity(1))
		} else {
			s.addDelay(loop, k, first[k], speed, inflow)
		}
	}
	return loop, true
}

// addDelay chains sections dx/dt = a·(in − x), out = 2x − in. Their number is even, so the inflow passes with its sign.
func (s *Simulator) addDelay(loop linearLoop, member, first int, speed float64, inflow []float64) {
	rate, identity := 2*delaySections*speed, s.identity(1)
	sign := func(n int) float64 { return float64(1 - 2*(n%2)) }
	for section := range delaySections {
		s.place(loop.decay, first+section, first+section, -rate, identity)
		floats.AddScaled(s.blockRow(loop.drive, first+section)[:len(inflow)], rate*sign(section), inflow)
		for earlier := range section {
			s.place(loop.decay, first+section, first+earlier, 2*rate*sign(section-earlier-1), identity)
		}
		s.place(loop.output, member, first+section, 2*sign(delaySections-section-1), identity)
	}
	copy(s.blockRow(loop.direct, member), inflow)
}

func (s *Simulator) blockRow(matrix *mat.Dense, row int) []float64 {
	raw := matrix.RawMatrix()
	return raw.Data[row*s.width*raw.Stride:]
}

func (s *Simulator) place(matrix *mat.Dense, row, column int, factor float64, block []float64) {
	s.addBlock(s.blockRow(matrix, row), matrix.RawMatrix().Stride, column, factor, block)
}
