package simulate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/ir"
)

// A Vessel simulates a fed batch by its amounts, its volume and a pump that follows a timetable.
// So it shares no equation with the reactor that it stands for.
type Vessel struct{ tubes *Tubes }

// NewVessel prepares for a study that has kinetics.
func NewVessel(study *ir.Study) *Vessel {
	k, width, source := study.Kinetics, study.Kinetics.Width(), study.Graph.Clone()
	// The state is the amounts, the volume and the flow. The parameters are the controls, the flow's growth and the dose.
	g, growth := ir.NewGraph(), width+2+k.Controls
	volume, flow := g.Var(width), g.Var(width+1)
	rates := g.Import(source, func(variable int) ir.Expr {
		if variable < width {
			return g.Div(g.Var(variable), volume)
		}
		return g.Var(variable + 2)
	}, Continued(source, study, k.NetRates(source))...)
	for i, rate := range rates {
		rates[i] = g.Add(g.Mul(volume, rate), g.Mul(flow, g.Var(growth+1+i)))
	}
	rates = append(rates, flow, g.Mul(g.Var(growth), flow))
	return &Vessel{NewTubes(g, rates, k.Controls+1+width, append(goal.Typical(study)[:width], 1, 1), 1e-11, 100_000)}
}

// Feed returns the contents and the volume after a stretch, in which the dose flows in at a rate that starts
// at flow and grows as exp(Alpha · time).
func (v *Vessel) Feed(stretch Stretch, contents []float64, volume, flow float64, dose []float64) ([]float64, float64, error) {
	// Amounts count in the volume at the start, for which the tolerances are made.
	stretch.Controls = slices.Concat(stretch.Controls, []float64{stretch.Alpha}, dose)
	passage, err := v.tubes.Follow(ir.PFR, stretch, append(slices.Clone(contents), 1, flow/volume), nil, EndOnly)
	if err != nil {
		return nil, 0, err
	}
	amounts, grown := passage.State[:len(contents)], passage.State[len(contents)]
	floats.Scale(1/grown, amounts)
	return amounts, volume * grown, nil
}
