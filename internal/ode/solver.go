package ode

import (
	"context"
	"sort"

	"github.com/rxn-lang/rxn/internal/tape"
)

// machines evaluate a model's tapes for one goroutine.
type machines struct {
	*model
	scalars [methods]*tape.Scalar
}

func (m *machines) scalar(of method) *tape.Scalar {
	if m.scalars[of] == nil {
		m.scalars[of] = m.tapes[of]().Scalar()
	}
	return m.scalars[of]
}

// A Solver is the workspace for one trajectory at a time. It serves one goroutine.
type Solver struct {
	integrator       *Integrator
	plain, sensitive *trajectory
	result           Result
}

// Solver returns a new workspace.
func (c *Integrator) Solver() *Solver {
	return &Solver{integrator: c, plain: newTrajectory(&machines{model: c.plain})}
}

// Run integrates one job. The result shares no memory with the solver.
func (s *Solver) Run(ctx context.Context, job Job, options Options) Result {
	t := s.plain
	if options.Sensitivities {
		if s.sensitive == nil {
			s.sensitive = newTrajectory(&machines{model: s.integrator.sensitive()})
		}
		t = s.sensitive
	}
	s.result = Result{}
	for t.begin(job, options.withDefaults(), &s.result); !t.done; t.advance() {
		if s.result.Steps%32 == 0 && ctx.Err() != nil {
			t.finish(Canceled)
			break
		}
		t.try(*t.in.size)
	}
	return s.result
}

// At sets state to that of a recorded trajectory at the given time, or at its nearer end. It takes
// one step from the point before, so it is as accurate as the path itself.
func (s *Solver) At(recorded *Result, time float64, state []float64) {
	t, path := s.plain, recorded.Path
	after := sort.Search(len(path), func(i int) bool { return path[i].Time > time })
	from := path[max(after-1, 0)]
	copy(state, from.State)
	if after == 0 || after == len(path) || time == from.Time {
		return
	}
	if t.method = path[after].reachedBy; t.method == stay {
		t.coast(state[:t.states], from.Slope, time-from.Time)
		return
	}
	copy(t.in.state, from.State)
	copy(t.in.slope, from.Slope)
	copy(t.in.all[t.states:], recorded.settings)
	t.try(time - from.Time)
	copy(state, t.next.state)
	t.clampAmounts(state)
}
