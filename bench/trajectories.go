package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/ir"
)

func init() {
	rows["trajectories"] = row{"10,000 PFR trajectories at a tolerance of 1e-8 on one core, against SUNDIALS (sundials.c)", measureTrajectories}
}

const (
	trajectoryCount = 10_000
	relTol, absTol  = 1e-8, 1e-12
)

// A pfrCase is a system of three species that sundials.c also has, with the peer's methods that suit it.
type pfrCase struct {
	name     string
	duration float64
	methods  []string
	rates    func(g *ir.Graph, a, b, c ir.Expr) []ir.Expr
}

var pfrCases = []pfrCase{
	{"van-de-vusse", 2, []string{"adams", "erk4", "erk5", "erk6", "erk8"}, func(g *ir.Graph, a, b, _ ir.Expr) []ir.Expr {
		return []ir.Expr{g.Sub(g.Scale(-10, g.Mul(a, a)), a), g.Sub(a, b), b}
	}},
	{"robertson", 1e4, []string{"bdf", "dirk4", "dirk5"}, func(g *ir.Graph, a, b, c ir.Expr) []ir.Expr {
		first, last := g.Sub(g.Scale(1e4, g.Mul(b, c)), g.Scale(0.04, a)), g.Scale(3e7, g.Mul(b, b))
		return []ir.Expr{first, g.Sub(g.Neg(first), last), last}
	}},
}

// integrate compiles the system, with a guard on each species, and returns the end states in a row.
func (c pfrCase) integrate() []float64 {
	g := ir.NewGraph()
	system := ode.System{Graph: g, States: []int{0, 1, 2}, Rates: c.rates(g, g.Var(0), g.Var(1), g.Var(2))}
	for _, state := range system.States {
		system.Guards = append(system.Guards, ode.Guard{Expr: g.Var(state), Clamp: true})
	}
	jobs := make([]ode.Job, trajectoryCount)
	for i := range jobs {
		jobs[i] = ode.Job{Start: []float64{0.5 + float64(i)/trajectoryCount, 0, 0}, Duration: c.duration}
	}
	options := ode.Options{RelTol: relTol, AbsTol: []float64{absTol, absTol, absTol}}
	ends := make([]float64, 0, 3*trajectoryCount)
	for _, result := range ode.Compile(system).RunAll(context.Background(), jobs, options, 1) {
		ends = append(ends, result.State...)
	}
	return ends
}

// runPeer integrates so many starts, with both tolerances multiplied by a factor.
func (c pfrCase) runPeer(runs int, program, method string, count int, factor float64) (sample, error) {
	return measure(runs, program, c.name, method, fmt.Sprint(count), fmt.Sprint(factor*relTol), fmt.Sprint(factor*absTol))
}

func endsOf(peer sample) (ends []float64) {
	_, list, _ := strings.Cut(peer.output, "ends")
	for word := range strings.FieldsSeq(list) {
		if value, err := strconv.ParseFloat(word, 64); err == nil {
			ends = append(ends, value)
		}
	}
	return ends
}

// worstError compares the end states of the same starts: all of the second list, which may skip evenly.
func worstError(ends, reference []float64) float64 {
	if len(reference) == 0 || len(ends) != 3*trajectoryCount {
		return math.NaN()
	}
	worst, stride := 0.0, len(ends)/len(reference)
	for k, want := range reference {
		worst = max(worst, math.Abs(ends[k/3*3*stride+k%3]-want)/(math.Abs(want)+absTol/relTol))
	}
	return worst
}

// fastestPeer chooses the peer's method on a fiftieth of the work, and runs that on all of it.
func (c pfrCase) fastestPeer(program string) (method string, run sample, err error) {
	best := math.Inf(1)
	for _, candidate := range c.methods {
		// A method that fails to converge is out of the race.
		if run, err = c.runPeer(3, program, candidate, trajectoryCount/50, 1); err == nil && run.figure("seconds") < best {
			method, best = candidate, run.figure("seconds")
		}
	}
	if method == "" {
		return "", run, err
	}
	run, err = c.runPeer(1, program, method, trajectoryCount, 1)
	return method, run, err
}

// measureTrajectories links the SUNDIALS that the compiler finds. Debian's 6.4.1 is built without optimisation;
// LD_LIBRARY_PATH chooses another build.
func measureTrajectories(b *bench) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	program := filepath.Join(b.scratch, "sundials")
	if _, err := measure(1, "cc", "-O3", "-march=native", "-o", program, "bench/sundials.c",
		"-lsundials_cvode", "-lsundials_arkode", "-lsundials_nvecserial", "-lm"); err != nil {
		return fmt.Errorf("%w: sundials.c needs a C compiler and SUNDIALS 6 (libsundials-dev)", errNoPeer)
	}
	for _, c := range pfrCases {
		if err := c.race(program); err != nil {
			return err
		}
	}
	return nil
}

func (c pfrCase) race(program string) error {
	method, theirs, err := c.fastestPeer(program)
	if err != nil {
		return err
	}
	reference, err := c.runPeer(1, program, method, trajectoryCount/100, 1e-5)
	if err != nil {
		return err
	}
	var ends []float64
	var before, after runtime.MemStats
	ours := math.Inf(1)
	for range 3 {
		runtime.ReadMemStats(&before)
		started := processorSeconds()
		ends = c.integrate()
		ours = min(ours, processorSeconds()-started)
		runtime.ReadMemStats(&after)
	}
	theirEnds, trueEnds, seconds := endsOf(theirs), endsOf(reference), theirs.figure("seconds")
	ourError, apart := worstError(ends, trueEnds), worstError(ends, theirEnds)
	if !(ourError <= 10*relTol && apart <= 1000*relTol) {
		return fmt.Errorf("%s: end states are %.2g from the peer's, and %.2g from its most accurate", c.name, apart, ourError)
	}
	fmt.Printf("  %-12s rxn CPU %6.1f ms, error %.0e, %.0f MB allocated   SUNDIALS %s (%s) CPU %7.1f ms, error %.0e   %.1f times as fast\n",
		c.name, 1e3*ours, ourError, float64(after.TotalAlloc-before.TotalAlloc)/1e6,
		strings.Fields(theirs.output)[1], method, 1e3*seconds, worstError(theirEnds, trueEnds), seconds/ours)
	return nil
}
