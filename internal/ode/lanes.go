package ode

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/rxn-lang/rxn/internal/tape"
)

// laneCount trajectories step together on each thread.
const laneCount = 64

// RunAll integrates the jobs on the given number of threads, or on all cores if that is 0.
// Each result is what [Solver.Run] gives for its job.
func (c *Integrator) RunAll(ctx context.Context, jobs []Job, options Options, threads int) []Result {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	threads = min(threads, (len(jobs)+15)/16)
	q := &queue{jobs: jobs, results: make([]Result, len(jobs)), options: options.withDefaults()}
	work := func() { newLanes(c.model(options), min(laneCount, (len(jobs)+threads-1)/threads)).run(ctx, q) }
	var others sync.WaitGroup
	for range threads - 1 {
		others.Go(work)
	}
	if threads > 0 {
		work()
	}
	others.Wait()
	return q.results
}

type queue struct {
	jobs    []Job
	results []Result
	options Options
	taken   atomic.Int64
}

// refill starts jobs on a trajectory that is done until one needs a step, and reports whether the queue ran out first.
func (q *queue) refill(t *trajectory) (idle bool) {
	for t.done {
		i := int(q.taken.Add(1)) - 1
		if i >= len(q.jobs) {
			return true
		}
		t.begin(q.jobs[i], q.options, &q.results[i])
	}
	return false
}

// lanes are the trajectories of one thread, with a column for each input and output of their steps.
type lanes struct {
	*machines
	active, group []*trajectory
	batches       [methods]*tape.Batch
	in, out       [][]float64
}

func newLanes(m *model, count int) *lanes {
	l := &lanes{machines: &machines{model: m}}
	for range count {
		t := newTrajectory(l.machines)
		t.done = true
		l.active = append(l.active, t)
	}
	columns := slices.Collect(slices.Chunk(make([]float64, count*(m.inputs()+m.outputs())), count))
	l.in, l.out = columns[:m.inputs()], columns[m.inputs():]
	return l
}

func (l *lanes) run(ctx context.Context, q *queue) {
	for {
		if l.active = slices.DeleteFunc(l.active, q.refill); len(l.active) == 0 {
			return
		}
		if ctx.Err() != nil {
			for _, t := range l.active {
				t.finish(Canceled)
			}
			continue
		}
		l.step(explicit)
		l.step(implicit)
		for _, t := range l.active {
			t.advance()
		}
	}
}

// step evaluates the next step of each trajectory that uses the method.
func (l *lanes) step(of method) {
	l.group = l.group[:0]
	for _, t := range l.active {
		if t.method == of {
			l.group = append(l.group, t)
		}
	}
	if len(l.group) <= 2 {
		for _, t := range l.group {
			t.try(*t.in.size)
		}
		return
	}
	if l.batches[of] == nil {
		l.batches[of] = l.tapes[of]().Batch()
	}
	for lane, t := range l.group {
		for i, value := range t.in.all {
			l.in[i][lane] = value
		}
	}
	l.out[0] = l.out[0][:len(l.group)]
	l.batches[of].Eval(l.in, l.out)
	for lane, t := range l.group {
		for i := range t.next.all {
			t.next.all[i] = l.out[i][lane]
		}
	}
}
