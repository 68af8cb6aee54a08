// Package backends answers compiled studies and writes them as solver files.
//
// [Run] picks the back end that suits a study; each back end is a package below this one.
package backends

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/rxn-lang/rxn/backends/batch"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/mldo"
	"github.com/rxn-lang/rxn/backends/production"
	"github.com/rxn-lang/rxn/backends/region"
	"github.com/rxn-lang/rxn/backends/superstructure"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// Options are the choices of a run that are no part of the model. The zero Options are the defaults.
type Options struct {
	// Threads is the most goroutines that compute at once; 0 means one for each core. No result depends on it.
	Threads int
	// Progress, if not nil, is told the gap whenever a long run narrows it.
	Progress func(gap float64)
	// Disjunctions says how choices are written as rows: "bigm" (the default), "hull" or "multiply".
	Disjunctions string
	// LP is "auto" (the default), "embedded" or "clp". NLP is "auto" (the default), "embedded" or "ipopt".
	LP, NLP string
	// Recipe asks for each continuous network as batch operations too.
	Recipe bool
	// Certificate asks for the proof of each region and network, in a form that [Verify] checks.
	Certificate bool
}

func (o Options) settings() job.Settings {
	settings := job.Settings{
		Threads: o.Threads, Progress: o.Progress, Disjunctions: o.Disjunctions, LP: o.LP, NLP: o.NLP,
		Certificate: o.Certificate,
	}
	if settings.Threads < 1 {
		settings.Threads = runtime.GOMAXPROCS(0)
	}
	return settings
}

type backEnd func(context.Context, *ir.Study, job.Settings) (*ir.Result, error)

// backEnds has the back end for each kind of study.
var backEnds = map[ir.StudyKind]backEnd{
	ir.RegionStudy:     region.Picture,
	ir.NetworkStudy:    solveNetwork,
	ir.DesignStudy:     superstructure.SolveDesign,
	ir.PlantStudy:      mldo.Solve,
	ir.ProductionStudy: production.Solve,
}

// Run answers a study. When the context ends, it returns the best verified answer so far.
//
// The error, if any, is a diagnostic: the model is at fault, or its method cannot take it.
// Whatever else goes wrong gives a result with the status [ir.Failed] and a message.
func Run(ctx context.Context, study *ir.Study, options Options) (*ir.Result, error) {
	if study.Batch != nil {
		return run(ctx, batch.Solve, study, options)
	}
	solve := backEnds[study.Kind]
	if options.Recipe && solve != nil {
		solve = withRecipe(solve)
	}
	return run(ctx, solve, study, options)
}

func run(ctx context.Context, solve backEnd, study *ir.Study, options Options) (*ir.Result, error) {
	started := time.Now()
	result, err := guard(ctx, solve, study, options.settings())
	if diag.From(err) != nil {
		return nil, err
	}
	if err != nil {
		result = &ir.Result{Status: ir.Failed, Message: failureMessage(err)}
	}
	if result.Study == nil {
		result.Study = study
	}
	if result.Status == ir.Found && ctx.Err() != nil {
		result.Message = strings.TrimSuffix(stopMessage(ctx.Err())+", so this is the best so far; "+result.Message, "; ")
	}
	result.Seconds = time.Since(started).Seconds()
	addFigures(result)
	if result.Status == ir.Proven || result.Status == ir.Found {
		addLets(result)
	}
	return result, nil
}

// guard turns a panic into an error, so that one study cannot take the others' answers with it.
func guard(ctx context.Context, solve backEnd, study *ir.Study, settings job.Settings) (result *ir.Result, err error) {
	if solve == nil {
		return nil, fmt.Errorf("no back end takes a %q study", study.Kind)
	}
	defer func() {
		if cause := recover(); cause != nil {
			result, err = nil, fmt.Errorf("a fault in rxn, not in the model: %v", cause)
		}
	}()
	return solve(ctx, study, settings)
}

func stopMessage(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return "the time limit came"
	}
	return "the run was stopped"
}

func failureMessage(err error) string {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return "the time limit came before any answer"
	case errors.Is(err, context.Canceled):
		return "stopped before any answer"
	}
	return err.Error()
}

// addFigures copies the figures of a result into its values, where an expect reads them.
func addFigures(result *ir.Result) {
	if result.Values == nil {
		result.Values = map[string]float64{}
	}
	for name, figure := range map[string]*float64{
		"result.objective": result.Objective, "result.bound": result.Bound, "result.gap": result.Gap,
	} {
		if figure != nil {
			result.Values[name] = *figure
		}
	}
	if result.Network != nil {
		result.Values["result.reactors"] = float64(len(result.Network.Reactors))
	}
	if result.Region != nil && result.Study.Kind == ir.RegionStudy {
		result.Values["result.volume"] = result.Region.Inner.Volume
		result.Values["result.dimension"] = float64(result.Region.Dimension)
	}
}
