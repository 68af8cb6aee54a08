package superstructure

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/flowsheet"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// noticeable is the relative gain that a design needs for one more module or side stream. Less may be a finer mesh's.
	noticeable = 1e-4
	// trickle is the share below which a pipe may be no more than what an interior-point solver leaves of it.
	trickle = 5e-3
	// firstStarts is the number of starts for each first module, unless none of them is feasible.
	firstStarts = 4
)

// SolveDesign answers a design study, and synthesises the networks in it together with the rest.
func SolveDesign(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	most := mostModules(study)
	if most == 0 {
		return flowsheet.Solve(ctx, study, settings)
	}
	c := &construction{ctx: ctx, study: study, settings: settings}
	c.settings.Starts = firstStarts
	// PFRs come first: they are far quicker to solve, and a long DSR would pass for a CSTR and a PFR.
	history := grow(ctx, study.Objective, most, func(modules int) *float64 { return c.stage(modules, ir.PFR) })
	if c.best == nil {
		return nil, cmp.Or(c.failure, ctx.Err())
	}
	if needsSideStreams(study) && ctx.Err() == nil {
		c.stage(c.modules, ir.DSR)
	}
	c.closeTrickles()
	for i := range history {
		if history[i].Modules >= c.modules {
			history[i].Objective = c.best.Objective
		}
	}
	// A proof holds only for all the modules, and for sizes that the design itself limits.
	if c.best.History = history; c.best.Status == ir.Infeasible && (c.modules < most || len(c.expansion.times) > 0) {
		c.best.Status, c.best.Conflict = ir.Failed, nil
		c.best.Message = "no network of the modules that were tried meets the requirements; an argument `tau = lo .. hi` of `network` says how large they may be"
	}
	return c.expansion.conceal(c.best, study), nil
}

// A construction is a design whose networks are growing.
type construction struct {
	ctx      context.Context
	study    *ir.Study
	settings job.Settings
	// best is the result of the expansion with that many modules. It may have no answer.
	best      *ir.Result
	expansion *expansion
	modules   int
	failure   error
}

// stage solves the design with some modules, from the best answer so far, and returns the best value then.
func (c *construction) stage(modules int, tube ir.ReactorType) *float64 {
	e := expand(c.study, modules, tube, nil)
	if c.best != nil && modules == c.modules {
		e.resume(c.best, len(e.Variables))
	} else if c.best != nil {
		e.resume(c.best, len(c.study.Variables))
	}
	result, err := flowsheet.Solve(c.ctx, e.Study, c.settings)
	if c.failure = err; err == nil && (c.best == nil || c.best.Network == nil || c.gain(result) > noticeable) {
		c.best, c.expansion, c.modules = result, e, modules
	}
	if c.best == nil || c.best.Network == nil {
		if c.settings.Starts == firstStarts {
			c.settings.Starts = 0
			return c.stage(modules, tube)
		}
		return nil
	}
	// From here on, the first start of each arrangement is a good one.
	c.settings.Starts = 2
	return cmp.Or(c.best.Objective, new(0.0))
}

// gain returns by how much, relatively, a result improves on the best.
func (c *construction) gain(result *ir.Result) float64 {
	switch {
	case result.Network == nil:
		return math.Inf(-1)
	case c.study.Objective == nil || *result.Objective == *c.best.Objective:
		return 0
	case c.study.Objective.Maximize:
		return (*result.Objective - *c.best.Objective) / math.Abs(*c.best.Objective)
	}
	return (*c.best.Objective - *result.Objective) / math.Abs(*c.best.Objective)
}

// closeTrickles solves the best arrangement again without the pipes that carry next to nothing, and keeps that if it loses nothing.
func (c *construction) closeTrickles() {
	e, found := c.expansion, false
	if c.best.Network == nil || c.ctx.Err() != nil {
		return
	}
	e.resume(c.best, len(e.Variables))
	for _, index := range e.weights {
		if share, used := c.best.Values[e.Variables[index].Name]; used && share < trickle {
			e.Variables[index].Upper, found = 0, found || share > 0
		}
	}
	for _, choice := range e.Design.Choices {
		for _, option := range choice.Options {
			if c.best.Values[e.Variables[option].Name] > 0.5 {
				e.Design.Require = append(slices.Clip(e.Design.Require), ir.Proposition{Condition: ir.Condition{Kind: ir.Holds, Span: choice.Span, Left: e.Graph.Var(option)}})
			}
		}
	}
	if c.settings.Starts = 1; found {
		if result, err := flowsheet.Solve(c.ctx, e.Study, c.settings); err == nil && c.gain(result) > -worthwhile {
			c.best = result
		}
	}
}

func mostModules(design *ir.Study) (most int) {
	for _, stream := range design.Design.Streams {
		if stream.Modules != nil {
			most = max(most, stream.Modules.Count)
		}
	}
	return most
}

func tubeFor(sideStreams bool) ir.ReactorType {
	if sideStreams {
		return ir.DSR
	}
	return ir.PFR
}

// needsSideStreams reports whether a DSR might pay. It cannot where two values of a stream are all that matters, unless an `always` binds.
func needsSideStreams(design *ir.Study) bool {
	g, width := design.Graph.Clone(), design.Kinetics.Width()
	var read []ir.Expr
	if design.Objective != nil {
		read = append(read, design.Objective.Expr)
	}
	for _, rule := range design.Design.Require {
		read = append(read, ir.Exprs(rule.Condition)...)
	}
	for _, definition := range design.Design.Definitions {
		read = append(read, definition.Expr)
	}
	for _, stream := range design.Design.Streams {
		read = append(read, stream.Contents...)
	}
	var matter []int
	note := func(exprs ...ir.Expr) {
		for _, variable := range g.Variables(exprs...) {
			for _, stream := range design.Design.Streams {
				if stream.Kind != ir.FeedStream && stream.First <= variable && variable < stream.First+width {
					variable -= stream.First
				}
			}
			if variable < width && !slices.Contains(matter, variable) {
				matter = append(matter, variable)
			}
		}
	}
	note(read...)
	for k, rates := 0, design.Kinetics.NetRates(g); k < len(matter); k++ {
		note(rates[matter[k]])
	}
	return len(matter) > 2 || len(design.Design.Always) > 0
}

// resume starts the decisions among the first variables from an earlier result.
func (e *expansion) resume(earlier *ir.Result, variables int) {
	for i, decision := range e.Design.Decisions {
		if value, known := earlier.Values[e.Variables[decision.Variable].Name]; known && decision.Variable < variables {
			e.Design.Decisions[i].Start = &value
		}
	}
}

// conceal takes the modules' own variables out of a result: its network tells them better.
func (e *expansion) conceal(result *ir.Result, design *ir.Study) *ir.Result {
	for _, index := range e.times {
		if time := e.Variables[index]; result.Values[time.Name] > 0.999*time.Upper && result.Message == "" {
			result.Message = "a reactor is as large as its module allows; an argument such as `tau = 0 .. 5 [h]` of `network` sets that range"
		}
	}
	for _, variable := range e.Variables[len(design.Variables):] {
		delete(result.Values, variable.Name)
	}
	if result.Study == nil {
		result.Study = design
	}
	return result
}
