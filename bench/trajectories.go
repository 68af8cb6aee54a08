package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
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
	{"van-de-vusse", 2, []string{"adams", "erk5", "erk6", "erk8"}, func(g *ir.Graph, a, b, _ ir.Expr) []ir.Expr {
		return []ir.Expr{g.Sub(g.Scale(-10, g.Mul(a, a)), a), g.Sub(a, b), b}
	}},
	{"robertson", 1e4, []string{"bdf", "dirk4", "dirk5"}, func(g *ir.Graph, a, b, c ir.Expr) []ir.Expr {
		first, last := g.Sub(g.Scale(1e4, g.Mul(b, c)), g.Scale(0.04, a)), g.Scale(3e7, g.Mul(b, b))
		return []ir.Expr{first, g.Sub(g.Neg(first), last), last}
	}},
}

// integrate compiles the system, with a guard on each species, and returns the mean of the end states.
func (c pfrCase) integrate() (mean [3]float64) {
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
	for _, result := range ode.Compile(system).RunAll(context.Background(), jobs, options, 1) {
		for j, value := range result.State {
			mean[j] += value / trajectoryCount
		}
	}
	return mean
}

// fastestPeer chooses the peer's method on a fiftieth of the work, and runs that on all of it.
func (c pfrCase) fastestPeer(program string) (method string, run sample, err error) {
	try := func(runs int, method string, count int) (sample, error) {
		return measure(runs, program, c.name, method, fmt.Sprint(count), fmt.Sprint(relTol), fmt.Sprint(absTol))
	}
	best := math.Inf(1)
	for _, candidate := range c.methods {
		// A method that fails to converge is out of the race.
		if run, err = try(3, candidate, trajectoryCount/50); err == nil && run.figure("seconds") < best {
			method, best = candidate, run.figure("seconds")
		}
	}
	if method == "" {
		return "", run, err
	}
	run, err = try(1, method, trajectoryCount)
	return method, run, err
}

func measureTrajectories(b *bench) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	program := filepath.Join(b.scratch, "sundials")
	if _, err := measure(1, "cc", "-O3", "-march=native", "-o", program, "bench/sundials.c",
		"-lsundials_cvode", "-lsundials_arkode", "-lsundials_nvecserial", "-lm"); err != nil {
		return fmt.Errorf("%w: sundials.c needs a C compiler and SUNDIALS 6 (libsundials-dev)", errNoPeer)
	}
	for _, c := range pfrCases {
		method, theirs, err := c.fastestPeer(program)
		if err != nil {
			return err
		}
		var mean [3]float64
		ours := leastSeconds(5, func() { mean = c.integrate() })
		for j, value := range mean {
			if err := agree(fmt.Sprintf("%s's mean state %d", c.name, j), value, theirs.figure(fmt.Sprint("y", j)), 100*relTol); err != nil {
				return err
			}
		}
		fmt.Printf("  %-12s rxn %7.1f ms   SUNDIALS %s (%s) %7.1f ms   %.1f times as fast\n", c.name, 1e3*ours,
			strings.Fields(theirs.output)[1], method, 1e3*theirs.figure("seconds"), theirs.figure("seconds")/ours)
	}
	return nil
}
