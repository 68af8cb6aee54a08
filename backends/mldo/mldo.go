// Package mldo answers a plant study, which is a mixed-logic dynamic optimisation. It solves each structure that the logic
// allows as a nonlinear program of its own, from a start with constant controls, and verifies the answer by simulation.
package mldo

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/backends/internal/search"
	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/solver/ipm"
	"github.com/rxn-lang/rxn/solver/nlp"
)

const (
	// fewStructures is the most that are all solved.
	fewStructures = 32
	// grace is how long a stopped run may go on in order to have any answer.
	grace = 2 * time.Second
)

// Program returns the whole plant as one flat program, started from a simulation of its first structure.
func Program(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Program, error) {
	plant, err := newPlant(study, settings)
	if err != nil {
		return nil, err
	}
	options := plant.firstOptions()
	first, err := newStructure(study, options)
	if err != nil {
		return nil, err
	}
	rough, err := first.lower(first.roughForm())
	if err != nil {
		return nil, err
	}
	run, _ := first.simulator().Run(ctx, rough.guess(ctx, plant.serial, 0))
	return plant.program(ctx, &answer{structure: first, run: run})
}

// Solve answers a plant study.
func Solve(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	plant, err := newPlant(study, settings)
	if err != nil {
		return nil, err
	}
	return plant.solve(ctx)
}

// A plant is a study with all its structures.
type plant struct {
	*structure
	settings job.Settings
	// serial solves on one thread, since structures share out the others.
	serial search.Searcher
	// logic is the plant without its stages.
	logic *lowered
	// rankable is the most structures that are all ranked.
	rankable int
}

func newPlant(study *ir.Study, settings job.Settings) (*plant, error) {
	whole, err := newStructure(study, nil)
	if err != nil {
		return nil, diag.Errorf(diag.BadRoute, study.Span, "%v", err).WithHint("give each direction a junction of its own")
	}
	if settings.NLP == "" || settings.NLP == "auto" {
		// It is the faster on these programs, and Ipopt solves only one at a time.
		settings.NLP = ipm.NewNLP().Name()
	}
	p := &plant{structure: whole, settings: settings, rankable: maxRanked}
	settings.Threads = 1
	if p.serial, err = search.New(settings); err != nil {
		return nil, err
	}
	p.serial.Local = nlp.Settings{Tolerance: tolerance, MaxIterations: maxIterations}
	p.logic, err = whole.lower(form{})
	return p, err
}

// program returns the flat program of the whole plant, started from an answer of one structure.
func (p *plant) program(ctx context.Context, start *answer) (*ir.Program, error) {
	f := p.statedForm()
	f.discrete = true
	l, err := p.lower(f)
	if err != nil {
		return nil, err
	}
	run, _ := p.simulator().Run(ctx, p.Adopt(start.Model, start.run.Operation))
	l.startAt(l.program, run)
	return reform.FlattenAny(l.program, p.settings.Disjunctions)
}

// optionsAt returns the values of the options at a point of a program of the whole plant, by the study's variables.
func (l *lowered) optionsAt(x []float64) []float64 {
	options := make([]float64, len(l.Study.Variables))
	for variable, own := range l.Study.Variables {
		if own.Kind == ir.Option && x[l.columns[variable]] > 0.5 {
			options[variable] = 1
		}
	}
	return options
}

// list returns the combinations of options that the logic allows, in the order in which they are written.
// It reports false if there are too many to list.
func (p *plant) list() (structures [][]float64, complete bool) {
	points, complete := search.Assignments(p.logic.program)
	for _, x := range points {
		structures = append(structures, p.logic.optionsAt(x))
	}
	slices.SortFunc(structures, func(a, b []float64) int { return slices.Compare(b, a) })
	return slices.CompactFunc(structures, slices.Equal), complete
}

func (p *plant) firstOptions() []float64 {
	if structures, _ := p.list(); len(structures) > 0 {
		return structures[0]
	}
	options := make([]float64, len(p.Study.Variables))
	for _, choice := range p.Study.Design.Choices {
		if parent, nested := choice.When.Column(); !nested || options[parent] == 1 {
			options[choice.Options[0]] = 1
		}
	}
	return options
}

// An attempt is one structure's verified answer, or why it has none.
type attempt struct {
	options []float64
	answer  *answer
	err     error
}

func diverged(a attempt) bool { return errors.Is(a.err, errDiverged) }

func (p *plant) solve(ctx context.Context) (*ir.Result, error) {
	result := &ir.Result{Solvers: []string{p.settings.NLP}}
	structures, complete := p.list()
	if !complete || len(structures) > fewStructures {
		var err error
		if structures, result.Message, err = p.screen(ctx, structures, complete); err != nil {
			return nil, err
		}
	}
	if result.Message != "" && ctx.Err() != nil && len(structures) > 0 {
		// The screening took all the time that there was.
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), grace)
		defer cancel()
		structures, result.Message = structures[:1], ""
	}
	attempts := p.attempt(ctx, structures)
	if len(attempts) == 0 || attempts[0].answer == nil {
		return result, p.explain(ctx, attempts, result)
	}
	if slices.ContainsFunc(attempts, diverged) {
		result.Message = "with other options " + errDiverged.Error()
	}
	report(result, attempts)
	return result, nil
}

// attempt optimises structures in parallel, the largest first, and returns the best first.
func (p *plant) attempt(ctx context.Context, options [][]float64) []attempt {
	attempts, structures := make([]attempt, len(options)), make([]*structure, len(options))
	var order []int
	for i := range attempts {
		attempts[i].options = options[i]
		if structures[i], attempts[i].err = newStructure(p.Study, options[i]); attempts[i].err == nil {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(structures[b].Variables) - len(structures[a].Variables) })
	parallel.Each(p.settings.Threads, len(order), func(_, next int) {
		i := order[next]
		attempts[i].answer, attempts[i].err = structures[i].optimize(ctx, p.serial)
	})
	if ctx.Err() != nil && !slices.ContainsFunc(attempts, func(a attempt) bool { return a.answer != nil }) {
		p.salvage(ctx, structures, attempts)
	}
	found := slices.DeleteFunc(slices.Clone(attempts), func(a attempt) bool { return a.answer == nil })
	slices.SortStableFunc(found, func(a, b attempt) int { return p.compare(a.answer.objective, b.answer.objective) })
	return append(found, slices.DeleteFunc(attempts, func(a attempt) bool { return a.answer != nil })...)
}

// compare orders objectives with the best first.
func (p *plant) compare(one, other float64) int { return cmp.Compare(p.gain(one, other), 0) }

// salvage takes a moment more to make an answer of the best sketch, in a run that was stopped before it had one.
func (p *plant) salvage(ctx context.Context, structures []*structure, attempts []attempt) {
	best := -1
	for i, s := range structures {
		if s != nil && s.sketched != nil && (best < 0 || p.gain(structures[best].sketched.Objective, s.sketched.Objective) > 0) {
			best = i
		}
	}
	if best >= 0 {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), grace)
		defer cancel()
		searcher := p.serial
		searcher.Local.Near = true
		attempts[best].answer, attempts[best].err = structures[best].sketched.conclude(ctx, searcher)
	}
}

// explain gives a result without an answer its status, or returns why it failed.
func (p *plant) explain(ctx context.Context, attempts []attempt, result *ir.Result) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if p.serial.Refutes(ctx, p.logic.program) {
		result.Status, result.Conflict = ir.Infeasible, p.serial.Conflict(ctx, p.logic.program)
		result.Message = search.DescribeConflict(result.Conflict)
		return nil
	}
	result.Status = ir.Failed
	if slices.ContainsFunc(attempts, diverged) {
		result.Message = errDiverged.Error()
		return nil
	}
	var reasons []string
	for _, a := range attempts {
		if reason := a.err.Error(); !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	result.Message = strings.TrimSuffix("no feasible recipe was found, which does not prove that there is none: "+strings.Join(reasons, "; "), ": ")
	return nil
}
