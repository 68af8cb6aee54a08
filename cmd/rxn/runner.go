package main

import (
	"context"
	"fmt"
	"iter"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// A runner solves studies as the flags ask.
type runner struct {
	*loader
	options backends.Options
	limit   timeLimit
}

func newRunner(flags *pflag.FlagSet) *runner {
	r := &runner{loader: newLoader(flags)}
	flags.Var(&r.limit, "time-limit", "stop a file's studies after this time, such as 30s, with the best answers so far")
	solverFlags(flags, &r.options)
	return r
}

func threadsFlag(flags *pflag.FlagSet, options *backends.Options) {
	flags.Var((*threadCount)(&options.Threads), "threads", "compute on at most N threads (default: one for each core)")
}

func solverFlags(flags *pflag.FlagSet, options *backends.Options) {
	threadsFlag(flags, options)
	choiceVar(flags, &options.LP, "lp", "the solver for linear programs (default auto)", "auto", "embedded", "clp")
	choiceVar(flags, &options.NLP, "nlp", "the solver for nonlinear programs (default auto)", "auto", "embedded", "ipopt")
	choiceVar(flags, &options.Disjunctions, "disjunctions", "how choices become rows (default: bigm in a file, the tighter when solving)", "bigm", "hull", "multiply")
}

// solve yields each study's result. Where the model is at fault, the error says so and the result is a failure.
func (r *runner) solve(ctx context.Context, c *console, studies []*ir.Study) iter.Seq2[*ir.Result, error] {
	return func(yield func(*ir.Result, error) bool) {
		deadline := time.Now().Add(time.Duration(r.limit))
		for i, study := range studies {
			// An even share of the time that is left keeps a hard study from starving those after it.
			result, err := r.solveOne(ctx, c, study, time.Until(deadline)/time.Duration(len(studies)-i))
			if err != nil {
				result = &ir.Result{Study: study, Status: ir.Failed, Message: err.Error()}
			}
			if !yield(result, err) {
				return
			}
		}
	}
}

func (r *runner) solveOne(ctx context.Context, c *console, study *ir.Study, allowance time.Duration) (*ir.Result, error) {
	if r.limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, allowance)
		defer cancel()
	}
	options := r.options
	if c.live && !r.quiet {
		line := showProgress(c, study)
		defer line.erase()
		options.Progress = line.setGap
	}
	return backends.Run(ctx, study, options)
}

// A progress is a line on the terminal that shows a long run's time and gap.
type progress struct {
	mutex        sync.Mutex
	gap          string
	stop, erased chan struct{}
}

func showProgress(c *console, study *ir.Study) *progress {
	const interval = 300 * time.Millisecond
	// A line that wrapped could not be written over.
	const noWrap, wrap = "\x1b[?7l", "\x1b[?7h"
	p := &progress{stop: make(chan struct{}), erased: make(chan struct{})}
	go func() {
		defer close(p.erased)
		started, ticks, wipe := time.Now(), time.Tick(interval), ""
		for {
			select {
			case <-ticks:
				p.mutex.Lock()
				line := fmt.Sprintf("%s: %.0f s%s (Ctrl-C gives the best so far)", report.Title(study), time.Since(started).Seconds(), p.gap)
				fmt.Fprint(c.stderr, clearLine, noWrap, line, wrap)
				p.mutex.Unlock()
				wipe = clearLine
			case <-p.stop:
				fmt.Fprint(c.stderr, wipe)
				return
			}
		}
	}()
	return p
}

func (p *progress) setGap(gap float64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.gap = ", gap " + report.Gap(gap)
}

func (p *progress) erase() {
	close(p.stop)
	<-p.erased
}
