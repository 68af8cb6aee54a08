// Package production finds the cycle in which a batch vessel makes the most of a product in a given time.
//
// It scans a grid of retained shares and reaction times for cycles that repeat themselves, and refines the best by
// local searches. What they find is verified, and is not proven to be the best.
package production

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/region"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// worthwhile is the share of the rate that a more complicated policy must gain.
const worthwhile = 1e-6

// Solve answers a production study.
func Solve(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	p := study.Production
	all, err := families(study)
	if err != nil {
		return nil, err
	}
	if len(all) == 0 {
		return &ir.Result{Status: ir.Infeasible}, nil
	}
	s := &search{study: study, feed: study.Kinetics.Feeds[p.Feed].Stream, transfer: tape.Compile(study.Graph, []int{p.Retained}, []ir.Expr{p.Transfer}).Scalar()}
	var notes []string
	if p.Data == nil {
		s.chemistry, err = newKinetic(study)
	} else {
		all, notes, err = s.useTable(all)
	}
	if err != nil {
		return nil, err
	}
	trials := s.explore(ctx, all)
	if len(trials) == 0 {
		return s.explainNone(ctx, settings)
	}
	// A trial that fails its verification gives way to the next best.
	for len(trials) > 0 {
		best := bestOf(trials, func(*trial) bool { return true })
		var result *ir.Result
		if result, err = s.result(ctx, best, notes); err == nil {
			if standard := bestOf(trials, (*trial).isStandard); standard != nil && !best.isStandard() {
				result.Operation.Standard = &standard.rate
			}
			return result, nil
		}
		if errors.Is(err, errNoLimit) {
			break
		}
		trials = slices.DeleteFunc(trials, func(t *trial) bool { return t == best })
	}
	return nil, err
}

// useTable returns the families that the table can speak for.
func (s *search) useTable(all []*family) (kept []*family, notes []string, err error) {
	m, err := newMeasured(s.study)
	if s.chemistry = m; err != nil || m.objection == nil {
		return all, nil, err
	}
	kept = slices.DeleteFunc(slices.Clone(all), func(f *family) bool { return f.retained.upper > 0 })
	switch p := s.study.Production; {
	case len(kept) == len(all):
		return all, nil, nil
	case slices.Contains(s.study.Graph.Variables(ir.Exprs(s.study.Require...)...), p.Retained):
		return nil, nil, m.objection
	}
	return kept, []string{"Retaining part of a batch is refused for this table, at " + m.objection.Message + "."}, nil
}

// bestOf prefers the earlier of two trials that are as good.
func bestOf(trials []*trial, counts func(*trial) bool) (best *trial) {
	for _, t := range trials {
		if counts(t) && t.beats(best, worthwhile) {
			best = t
		}
	}
	return best
}

// explore returns the best feasible trial of each family that has one.
func (s *search) explore(ctx context.Context, all []*family) []*trial {
	const manyFamilies, mostStepped = 8, 4
	s.fill(ctx, all)
	var trials []*trial
	for i, f := range all {
		if ctx.Err() != nil && i >= manyFamilies {
			break
		}
		peaks := 3
		if i >= manyFamilies {
			peaks = 1
		}
		var best *trial
		for _, seed := range s.seeds(f, peaks) {
			if seed = s.try(seed, seed.policy, false); seed == nil {
				continue
			}
			if t := s.refine(ctx, seed); t.beats(best, 0) {
				best = t
			}
		}
		if best != nil {
			trials = append(trials, best)
		}
	}
	stepped := map[*trial]bool{}
	for range min(len(trials), mostStepped) {
		i := slices.Index(trials, bestOf(trials, func(t *trial) bool { return !stepped[t] }))
		trials[i] = s.stepControls(ctx, trials[i])
		stepped[trials[i]] = true
	}
	for i, t := range trials {
		trials[i] = s.withoutIdleBlend(t)
	}
	return slices.DeleteFunc(trials, func(t *trial) bool { return !t.isFeasible() })
}

var errNoLimit = errors.New("the rate seems to have no limit: the product keeps growing as the cycle lengthens")

func (s *search) result(ctx context.Context, t *trial, notes []string) (*ir.Result, error) {
	p := s.study.Production
	switch sizes := goal.Typical(s.study)[:s.study.Kinetics.Tau()]; {
	case t.rate < 0:
		return nil, fmt.Errorf("every cycle that was found leaves less %s than the feed has", s.study.Variables[p.Product].Name)
	case t.rate == 0:
		notes = append(notes, fmt.Sprintf("No cycle that was found makes any %s.", s.study.Variables[p.Product].Name))
	case t.batches[0].end[p.Product] > 1e-3*runaway*slices.Max(sizes):
		return nil, errNoLimit
	}
	t, limit := s.ease(ctx, t)
	t = s.leastBlended(t)
	end, operation, remarks, err := s.verify(ctx, t)
	if err != nil {
		return nil, err
	}
	promised := t.rate
	if t = s.judge(t, end); t == nil || t.violation > goal.Tolerance || t.rate < (1-nearLimit)*promised {
		return nil, errors.New("the cycle that was found misses its rate or a requirement when it is simulated")
	}
	retained := t.policy[retainedAt]
	volume := p.Volume / (float64(t.vessels) - retained*float64(t.finishing))
	for i, b := range t.batches {
		stage := &operation.Stages[i]
		stage.Count, stage.Volume, stage.Reaction, stage.Transfer = t.vessels-t.finishing, volume, b.duration, t.transfer
		if i > 0 {
			stage.Count, stage.Volume = t.finishing, (1-retained)*volume
		}
	}
	values := map[string]float64{}
	for i, variable := range s.study.Variables {
		if variable.Kind != ir.Control && variable.Kind != ir.Figure {
			values[variable.Name] = t.point[i]
		}
	}
	message := strings.TrimSpace(strings.Join(slices.Concat([]string{limit}, notes, remarks), " "))
	return &ir.Result{Status: ir.Found, Objective: &t.rate, Values: values, Operation: operation, Message: message}, nil
}

// explainNone tries to prove that no cycle exists. A cycle is a PFR with a recycle, so whatever no network
// of reactors can make, no cycle can.
func (s *search) explainNone(ctx context.Context, settings job.Settings) (*ir.Result, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if s.study.Production.Data != nil {
		return nil, errors.New("no cycle within the measurements meets the requirements, and a table is never extrapolated")
	}
	network := *s.study
	network.Kind, network.Production, network.Expects, network.Graph = ir.NetworkStudy, nil, nil, s.study.Graph.Clone()
	network.Variables = network.Variables[:network.Kinetics.Width()+network.Kinetics.Controls]
	network.Objective = &ir.Objective{Expr: network.Graph.Var(s.study.Production.Product), Maximize: true}
	network.Require, network.Tolerance = onStream(s.study, s.study.Require), 0.1
	if len(network.Require) > 0 {
		if result, err := region.Network(ctx, &network, settings, nil); err == nil && result.Status == ir.Infeasible {
			return &ir.Result{Status: ir.Infeasible, Message: "no network of reactors can make such a product either"}, nil
		}
	}
	return nil, errors.New("no cycle was found that meets the requirements, though that is no proof that there is none")
}

// onStream returns the conditions, and the parts of an `and`, that read only the product.
func onStream(study *ir.Study, conditions []ir.Condition) (kept []ir.Condition) {
	for _, c := range conditions {
		if c.Kind == ir.And {
			kept = append(kept, onStream(study, c.Operands)...)
		} else if !slices.ContainsFunc(study.Graph.Variables(ir.Exprs(c)...), func(v int) bool { return v >= study.Kinetics.Width() }) {
			kept = append(kept, c)
		}
	}
	return kept
}
