package mldo

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// maxRanked is the most structures that are all solved with constant controls, and shortlist the number then solved in full.
	maxRanked = 256
	shortlist = 6
)

// screen returns the few of many structures that are worth solving in full, and says how they were chosen.
func (p *plant) screen(ctx context.Context, listed [][]float64, complete bool) (structures [][]float64, note string, err error) {
	if complete && len(listed) <= p.rankable {
		structures, note = p.rank(ctx, listed), fmt.Sprintf("the %d structures were ranked with constant controls", len(listed))
	} else {
		structures, err = p.explore(ctx)
		note = fmt.Sprintf("the structures are too many to try each: a search found %d feasible ones", len(structures))
	}
	structures = structures[:min(len(structures), shortlist)]
	return structures, fmt.Sprintf("%s, and the best %d were solved in full", note, len(structures)), err
}

// rank returns the structures that have an optimum with constant controls, the best first.
func (p *plant) rank(ctx context.Context, listed [][]float64) (structures [][]float64) {
	objectives := make([]*float64, len(listed))
	parallel.Each(p.settings.Threads, len(listed), func(_, i int) {
		if sketch, found := p.sketchOf(ctx, listed[i]); found {
			objective := sketch.Objective
			objectives[i] = &objective
		}
	})
	order := slices.DeleteFunc(tape.First(len(listed)), func(i int) bool { return objectives[i] == nil })
	slices.SortStableFunc(order, func(a, b int) int { return p.compare(*objectives[a], *objectives[b]) })
	for _, i := range order {
		structures = append(structures, listed[i])
	}
	return structures
}

func (p *plant) sketchOf(ctx context.Context, options []float64) (solved, bool) {
	s, err := newStructure(p.Study, options)
	if err != nil || ctx.Err() != nil {
		return solved{}, false
	}
	sketch, err := s.sketch(ctx, p.serial)
	return sketch, err == nil
}

// explore returns promising structures among too many to rank, the best first.
// Outer approximation on a coarse program of the whole plant proposes them, and so do moves from the best so far.
// Each is judged by its own program, with constant controls.
func (p *plant) explore(ctx context.Context) ([][]float64, error) {
	searcher, err := search.New(p.settings)
	if err != nil {
		return nil, err
	}
	whole, err := p.lower(p.roughForm())
	if err != nil {
		return nil, err
	}
	var lock sync.Mutex
	sketches := map[string]func() []search.Point{}
	pointsOf := func(options []float64) func() []search.Point {
		lock.Lock()
		defer lock.Unlock()
		key := fmt.Sprint(options)
		if sketches[key] == nil {
			sketches[key] = sync.OnceValue(func() []search.Point { return p.sketchWithin(ctx, whole, options) })
		}
		return sketches[key]
	}
	// Without a flat form the search does without outer approximation.
	flat, _ := reform.FlattenAny(whole.program, reform.BigM)
	outcome, err := searcher.Explore(ctx, whole.program, flat, func(sub *ir.Program) search.Outcome {
		assigned := startsOf(sub)
		points := slices.Clone(pointsOf(whole.optionsAt(assigned))())
		for i := range points {
			points[i].X = slices.Clone(points[i].X)
			for column, own := range whole.program.Columns {
				if own.Integer {
					points[i].X[column] = assigned[column]
				}
			}
		}
		return search.Outcome{Points: points}
	})
	var structures [][]float64
	for _, point := range outcome.Points {
		options := whole.optionsAt(point.X)
		if !slices.ContainsFunc(structures, func(known []float64) bool { return slices.Equal(known, options) }) {
			structures = append(structures, options)
		}
	}
	return structures, err
}

// sketchWithin returns a structure's optimum with constant controls as a point of the whole plant's program, if it has one.
func (p *plant) sketchWithin(ctx context.Context, whole *lowered, options []float64) []search.Point {
	sketch, found := p.sketchOf(ctx, options)
	if !found {
		return nil
	}
	run, _ := p.simulator().Run(ctx, p.Adopt(sketch.Model, sketch.operationAt(sketch.X)))
	started := &ir.Program{Columns: slices.Clone(whole.program.Columns)}
	whole.startAt(started, run)
	return []search.Point{{X: startsOf(started), Objective: sketch.Objective, Optimal: true}}
}
