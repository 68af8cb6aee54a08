package ode

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

var forever = math.Inf(1)

// A reaction has a mass-action rate unless orders are given.
type reaction struct {
	k        float64
	from, to []int
	orders   map[int]float64
}

// kinetics returns a system of n species, each a guard, and a clock. Its one parameter scales the first reaction.
func kinetics(n int, reactions ...reaction) System {
	g := ir.NewGraph()
	s := System{Graph: g, States: tape.First(n + 1), Parameters: []int{n + 1}, Rates: make([]ir.Expr, n+1)}
	s.Rates[n] = g.Const(1)
	for i := range n {
		s.Guards = append(s.Guards, Guard{Expr: g.Var(i), Clamp: true})
	}
	for j, r := range reactions {
		rate := g.Const(r.k)
		if j == 0 {
			rate = g.Mul(rate, g.Var(n+1))
		}
		for _, i := range r.from {
			order := 1.0
			if r.orders != nil {
				order = r.orders[i]
			}
			rate = g.Mul(rate, g.Pow(g.Var(i), g.Const(order)))
		}
		for _, i := range r.from {
			s.Rates[i] = g.Sub(s.Rates[i], rate)
		}
		for _, i := range r.to {
			s.Rates[i] = g.Add(s.Rates[i], rate)
		}
	}
	return s
}

func step(k float64, from, to int) reaction { return reaction{k: k, from: []int{from}, to: []int{to}} }

func power(k float64, from, to int, order float64) reaction {
	return reaction{k, []int{from}, []int{to}, map[int]float64{from: order}}
}

func robertson() System {
	return kinetics(3, step(0.04, 0, 1), power(3e7, 1, 2, 2), reaction{k: 1e4, from: []int{1, 2}, to: []int{0, 2}})
}

func job(duration float64, amounts ...float64) Job {
	return Job{append(amounts, 0), []float64{1}, duration}
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1e-3+math.Abs(want))
}

func TestKnownAnswers(t *testing.T) {
	autocatalysis := kinetics(2, reaction{k: 1, from: []int{0, 1}, to: []int{1, 1}})
	cycle := kinetics(3, step(1e6, 0, 1), step(3e5, 1, 2), step(7e5, 2, 0), step(1.1e5, 1, 0))
	cycleSum := 0.41 + 1 + 3.0/7
	for name, c := range map[string]struct {
		system System
		job    Job
		stop   Stop
		want   []float64
	}{
		"series":            {kinetics(3, step(1, 0, 1), step(2, 1, 2)), job(2, 1, 0, 0), Finished, []float64{math.Exp(-2), math.Exp(-2) - math.Exp(-4)}},
		"no time":           {robertson(), job(0, 1, 0, 0), Finished, []float64{1, 0, 0, 0}},
		"long decay":        {kinetics(2, step(1e6, 0, 1)), job(1e12, 1, 0), Finished, []float64{0, 1, 1e12}},
		"second order":      {kinetics(2, power(1, 0, 1, 2)), job(forever, 1, 0), AtRest, []float64{0, 1}},
		"root":              {kinetics(2, power(1, 0, 1, 0.5)), job(3, 1, 0), Finished, []float64{0, 1, 3}},
		"tenth root":        {kinetics(2, power(1, 0, 1, 0.1)), job(3, 1, 0), Finished, []float64{0, 1, 3}},
		"fed root":          {kinetics(3, step(1, 0, 1), power(10, 1, 2, 0.5)), job(forever, 1, 0, 0), AtRest, []float64{0, 0, 1}},
		"zero order":        {kinetics(2, power(0.5, 0, 1, 0)), job(3, 1, 0), Guarded, []float64{0, 1, 2}},
		"zero order always": {kinetics(2, power(0.5, 0, 1, 0)), job(forever, 1, 0), Guarded, []float64{0, 1, 2}},
		"unread reactant":   {kinetics(3, reaction{1, []int{0, 1}, []int{2}, map[int]float64{0: 1}}), job(9, 1, 0.25, 0), Guarded, []float64{0.75, 0, 0.25, math.Log(4.0 / 3)}},
		"trace":             {autocatalysis, job(math.Log(1e20), 1, 1e-20), Finished, []float64{0.5, 0.5}},
		"trace to rest":     {autocatalysis, job(forever, 1, 1e-30), AtRest, []float64{0, 1}},
		"no trace":          {autocatalysis, job(forever, 1, 0), AtRest, []float64{1, 0, 0}},
		"slow second phase": {kinetics(3, step(1e6, 0, 1), step(1e-6, 1, 2)), job(forever, 1, 0, 0), AtRest, []float64{0, 0, 1}},
		"slow leak":         {kinetics(3, step(1e3, 0, 1), step(1e3, 1, 0), step(1e-3, 1, 2)), job(forever, 1, 0, 0), AtRest, []float64{0, 0, 1}},
		"cycle":             {cycle, job(1e12, 1, 0, 0), Finished, []float64{0.41 / cycleSum, 1 / cycleSum, 3.0 / 7 / cycleSum, 1e12}},
		"Robertson":         {robertson(), job(40, 1, 0, 0), Finished, []float64{0.7158270687, 9.185534765e-6, 0.2841637457}},
		"Robertson late":    {robertson(), job(1e11, 1, 0, 0), Finished, []float64{2.083340150e-8, 8.333360770e-14, 0.9999999791665}},
		"Robertson at rest": {robertson(), job(forever, 1, 0, 0), AtRest, []float64{0, 0, 1}},
		"growth":            {kinetics(1, reaction{k: 1, from: []int{0}, to: []int{0, 0}}), job(forever, 1), Unbounded, nil},
		"negative start":    {robertson(), job(1, -1, 0, 0), Guarded, nil},
		"negative time":     {robertson(), job(-1, 1, 0, 0), Undefined, nil},
	} {
		got := Compile(c.system).Solver().Run(t.Context(), c.job, Options{})
		if got.Stop != c.stop || got.Steps > 1500 {
			t.Errorf("%s: %v after %d steps, want %v", name, got.Stop, got.Steps, c.stop)
		}
		for i, want := range c.want {
			if !near(got.State[i], want, 2e-7) {
				t.Errorf("%s: state %d is %v, want %v", name, i, got.State[i], want)
			}
		}
	}
}

func TestOrders(t *testing.T) {
	c := Compile(kinetics(2, power(1, 0, 1, 2)))
	for m, order := range map[method]float64{explicit: 8, implicit: 5} {
		errorOf := func(size float64) float64 {
			trial := c.Solver().plain
			trial.begin(job(1, 1, 0), Options{}.withDefaults(), &Result{})
			trial.method = m
			trial.try(size)
			return math.Abs(trial.next.state[0] - 1/(1+size))
		}
		if got := math.Log2(errorOf(order*order/500)/errorOf(order*order/1000)) - 1; got < order-0.6 {
			t.Errorf("method %d has order %v, want %v", m, got, order)
		}
	}
}

func TestLimitPassedWithinOneStep(t *testing.T) {
	s := kinetics(3, step(1, 0, 1), step(2, 1, 2))
	const limit = 0.25 - 1e-6 // B peaks at 1/4
	s.Guards = append(s.Guards, Guard{Expr: s.Graph.Sub(s.Graph.Const(limit), s.Graph.Var(1))})
	got := Compile(s).Solver().Run(t.Context(), job(5, 1, 0, 0), Options{})
	if got.Stop != Guarded || got.Guard != 3 || got.State[1] > limit || !near(got.Time, -math.Log(0.501), 1e-5) {
		t.Errorf("got %+v", got)
	}
}

func TestFailures(t *testing.T) {
	s := kinetics(1)
	g := s.Graph
	s.Rates[0] = g.Sub(g.Const(-1), g.Pow(g.Sub(g.Var(0), g.Const(2)), g.Const(0.5)))
	solver := Compile(s).Solver()
	if got := solver.Run(t.Context(), job(5, 3), Options{}); got.Stop != Undefined || !near(got.State[0], 2, 1e-6) {
		t.Errorf("leaving the domain: %+v", got)
	}
	if got := solver.Run(t.Context(), job(5, 1), Options{}); got.Stop != Undefined || got.Time != 0 {
		t.Errorf("starting outside it: %+v", got)
	}
	if got := solver.Run(t.Context(), job(5, 99), Options{MaxSteps: 1}); got.Stop != StepLimit {
		t.Errorf("one step: %+v", got)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := Compile(s).RunAll(ctx, []Job{job(5, 3)}, Options{}, 0)[0]; got.Stop != Canceled || solver.Run(ctx, job(5, 3), Options{}).Stop != Canceled {
		t.Errorf("canceled: %+v", got)
	}
}

func TestPathAndSensitivities(t *testing.T) {
	for _, k := range []float64{2, 1e6} {
		solver := Compile(kinetics(3, step(1, 0, 1), step(k, 1, 2))).Solver()
		got := solver.Run(t.Context(), job(2, 1, 0, 0), Options{Record: true, Sensitivities: true})
		middle := func(k1, time float64) float64 { return k1 * (math.Exp(-k1*time) - math.Exp(-k*time)) / (k - k1) }
		state := make([]float64, 4)
		for time := 1e-8; time < 2; time *= 1.3 {
			if solver.At(&got, time, state); !near(state[1], middle(1, time), 1e-7) || !near(state[3], time, 1e-12) {
				t.Errorf("k = %v: %v at %v", k, state, time)
			}
		}
		byRate := (middle(1+1e-5, 2) - middle(1-1e-5, 2)) / 2e-5
		for j, want := range []float64{middle(1, 2), math.Exp(-2 * k), 0, 0, byRate} {
			if !near(got.Sensitivity[1][j], want, 1e-6) || got.Steps > 1000 {
				t.Errorf("k = %v: sensitivity %d is %v after %d steps, want %v", k, j, got.Sensitivity[1][j], got.Steps, want)
			}
		}
	}
	got := Compile(kinetics(2, power(1, 0, 1, 0.5))).Solver().Run(t.Context(), job(3, 1, 0), Options{Sensitivities: true})
	if got.Stop != Finished || !near(got.Sensitivity[1][0], 1, 1e-6) {
		t.Errorf("past the end of a root: %+v", got)
	}
}

func TestLanesGiveTheBitsOfOneSolver(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	c, options := Compile(robertson()), Options{RelTol: 1e-6, Record: true}
	jobs := make([]Job, 150)
	for i := range jobs {
		jobs[i] = job(math.Pow(10, 8*random.Float64()-5), random.Float64()-0.05, 0, random.Float64())
	}
	for _, threads := range []int{1, 3} {
		solver := c.Solver()
		for i, got := range c.RunAll(t.Context(), jobs, options, threads) {
			if want := solver.Run(t.Context(), jobs[i], options); !reflect.DeepEqual(got, want) {
				t.Fatalf("job %d on %d threads: %v, want %v", i, threads, got.Point, want.Point)
			}
		}
	}
}

func TestAmountThatIsAffineInTheState(t *testing.T) {
	for order, stop := range map[float64]Stop{0: Guarded, 0.3: Finished, 0.5: Finished, 1: Finished} {
		g := ir.NewGraph()
		left := g.Sub(g.Const(1), g.Scale(3, g.Var(0)))
		system := System{g, []int{0}, nil, []ir.Expr{g.Pow(left, g.Const(order))}, []Guard{{Expr: left, Clamp: true}}}
		got := Compile(system).Solver().Run(t.Context(), Job{Start: []float64{0}, Duration: 1e9}, Options{})
		if got.Stop != stop || !near(got.State[0], 1.0/3, 1e-7) || got.Steps > 500 {
			t.Errorf("order %v: %+v", order, got)
		}
	}
}

func TestLongStiffChain(t *testing.T) {
	const n = 150
	reactions := make([]reaction, n-1)
	for i := range reactions {
		reactions[i] = step(math.Pow(10, float64(i%6)), i, i+1)
	}
	start := make([]float64, n)
	start[0] = 1
	got := Compile(kinetics(n, reactions...)).Solver().Run(t.Context(), job(forever, start...), Options{})
	if got.Stop != AtRest || !near(got.State[n-1], 1, 1e-7) {
		t.Errorf("%v with %v of the product", got.Stop, got.State[n-1])
	}
}
