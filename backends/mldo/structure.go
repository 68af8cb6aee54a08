package mldo

import (
	"slices"
	"sync"

	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/presolve"
	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/internal/multistage"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// A structure is what is known of a plant under one combination of options, or of the whole plant, before any mesh is chosen.
// Lowering it adds to its graph, so it is lowered by one goroutine at a time.
type structure struct {
	*multistage.Model
	simulator func() *simulate.Plant
	// constant marks the variables whose values are known, which are otherwise 0.
	constant []bool
	known    []float64
	// sources has, for each variable that is computed, those that it is computed from. It is nil for any other.
	sources [][]int
	// timing marks the starting times, the cycle and the makespan. floored marks the species that can run out.
	timing, floored []bool
	// sketched is the optimum with constant controls, and best the best answer that has been verified so far. Both may be nil.
	sketched *solved
	best     *answer
}

// newStructure takes a value for each variable of the study, of which it reads the options, or nil for the whole plant.
func newStructure(study *ir.Study, options []float64) (*structure, error) {
	model, err := multistage.New(study, options)
	if err != nil {
		return nil, err
	}
	count := len(model.Variables)
	s := &structure{Model: model, constant: make([]bool, count), known: make([]float64, count), timing: make([]bool, count)}
	s.simulator = sync.OnceValue(func() *simulate.Plant { return simulate.NewPlant(model) })
	if options != nil {
		s.findConstants(options)
	}
	s.findSources()
	s.findFloored()
	return s, nil
}

// findConstants notes the options, the flags, and the params that the options set.
func (s *structure) findConstants(options []float64) {
	for variable, own := range s.Study.Variables {
		if own.Kind == ir.Option {
			s.constant[variable], s.known[variable] = true, options[variable]
		}
	}
	s.Switch(s.known)
	for _, flag := range s.Flags {
		s.constant[flag.Variable] = true
	}
	for _, definition := range s.Study.Design.Definitions {
		varies := slices.ContainsFunc(s.Graph.Variables(definition.Expr), func(variable int) bool { return !s.constant[variable] })
		if !varies && multistage.Holds(definition.When, s.known) {
			s.constant[definition.Variable], s.known[definition.Variable] = true, numeric.Evaluate(s.Graph, s.known, definition.Expr)[0]
		}
	}
}

func (s *structure) findSources() {
	s.sources = make([][]int, len(s.Variables))
	depend := func(variable int, on ...int) {
		s.sources[variable] = append(append(s.sources[variable], variable), on...)
	}
	for _, definition := range slices.Concat(s.Study.Design.Definitions, s.Totals) {
		if s.Whole() || multistage.Holds(definition.When, s.known) {
			depend(definition.Variable, s.Graph.Variables(definition.Expr)...)
		}
	}
	for _, group := range s.Groups {
		for _, state := range group.States {
			depend(state.End, state.Variable)
			depend(state.Variable, s.Graph.Variables(state.Initial, state.Weight, state.Gain)...)
		}
		for _, control := range group.Controls {
			if control.Volume >= 0 {
				depend(control.Volume, control.Variable)
			}
		}
	}
	for _, stage := range s.Stages {
		for _, origin := range s.Graph.Variables(stage.Begins) {
			if origin >= len(s.Study.Variables) {
				depend(origin)
				s.timing[origin] = true
			}
		}
	}
	for _, rule := range s.Precedences {
		depend(rule.Variable, s.Graph.Variables(rule.Earliest)...)
	}
	for _, longest := range s.Longest {
		if s.timing[longest.Variable] = true; longest.Of != nil {
			depend(longest.Variable, s.Graph.Variables(longest.Of...)...)
		}
	}
}

// findFloored marks the species that may be used up where there is none of them.
func (s *structure) findFloored() {
	box, g := make([]interval.Interval, len(s.Variables)), s.Graph.Clone()
	for variable, own := range s.Variables {
		if box[variable] = (interval.Interval{Lo: own.Lower, Hi: own.Upper}); s.constant[variable] {
			box[variable] = interval.Point(s.known[variable])
		}
	}
	s.floored = make([]bool, len(s.Variables))
	for _, group := range s.Groups {
		for _, state := range group.States {
			without := g.Import(g, func(variable int) ir.Expr {
				if variable == state.Variable {
					return 0
				}
				return g.Var(variable)
			}, state.Own)
			s.floored[state.Variable] = s.isSpecies(state) && !(presolve.Enclose(g, box, without...)[0].Lo >= 0)
		}
	}
}
