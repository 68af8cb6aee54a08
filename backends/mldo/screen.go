package mldo

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/ir"
)

// shortlist is the number of screened structures that are solved in full.
const shortlist = 6

// screen returns promising structures among many, the best first. Outer approximation on a coarse program of
// the whole plant proposes them, and so do moves from the best so far. Each is judged by its own program, with constant controls.
func (p *plant) screen(ctx context.Context) ([][]float64, error) {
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
	s, err := newStructure(p.Study, options)
	if err != nil {
		return nil
	}
	sketch, err := s.sketch(ctx, p.serial)
	if err != nil {
		return nil
	}
	run, _ := p.simulator().Run(ctx, p.Adopt(s.Model, sketch.operationAt(sketch.X)))
	started := &ir.Program{Columns: slices.Clone(whole.program.Columns)}
	whole.startAt(started, run)
	return []search.Point{{X: startsOf(started), Objective: sketch.Objective, Optimal: true}}
}
