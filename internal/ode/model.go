package ode

import (
	"slices"
	"sync"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

// An Integrator is a compiled system. It may be shared between goroutines.
type Integrator struct {
	plain     *model
	sensitive func() *model
}

// Compile prepares the system. It neither changes nor keeps the graph.
func Compile(system System) *Integrator {
	own := equations{graph: ir.NewGraph(), states: len(system.States), parameters: len(system.Parameters)}
	position := make(map[int]int)
	for i, variable := range slices.Concat(system.States, system.Parameters) {
		position[variable] = i
	}
	roots := slices.Clone(system.Rates)
	for _, guard := range system.Guards {
		roots = append(roots, guard.Expr)
	}
	roots = own.graph.Import(system.Graph, func(variable int) ir.Expr {
		if i, ok := position[variable]; ok {
			return own.graph.Var(i)
		}
		return own.graph.Div(0, 0)
	}, roots...)
	own.rates, own.guards = roots[:own.states], slices.Clone(system.Guards)
	for i := range own.guards {
		own.guards[i].Expr = roots[own.states+i]
		if !(own.guards[i].Scale > 0) {
			own.guards[i].Scale = 1
		}
	}
	own.givenStates = own.states
	own.softenRoots()
	return &Integrator{newModel(own), sync.OnceValue(func() *model { return newModel(own.withSensitivities()) })}
}

func (c *Integrator) model(options Options) *model {
	if options.Sensitivities {
		return c.sensitive()
	}
	return c.plain
}

// equations are a system whose variables are its states and then its parameters.
type equations struct {
	graph              *ir.Graph
	states, parameters int
	rates              []ir.Expr
	guards             []Guard
	isClock            []bool // the state moves at a rate that reads no state
	givenStates        int    // the states after these are sensitivities
}

// withSensitivities adds the variational equations, one row of the sensitivity matrix after another.
func (e equations) withSensitivities() equations {
	n, columns := e.states, e.states+e.parameters
	from, g := e.graph, ir.NewGraph()
	e.graph, e.states = g, n+n*columns
	variable := func(i int) int {
		if i >= n && i < resolutionBase {
			return i + n*columns
		}
		return i
	}
	roots := slices.Clone(e.rates)
	for _, guard := range e.guards {
		roots = append(roots, guard.Expr)
	}
	roots = g.Import(from, func(i int) ir.Expr { return g.Var(variable(i)) }, roots...)
	e.guards = slices.Clone(e.guards)
	for i := range e.guards {
		e.guards[i].Expr = roots[n+i]
	}
	e.rates = make([]ir.Expr, e.states)
	for i, rate := range roots[:n] {
		e.rates[i] = rate
		row := e.rates[n+i*columns:][:columns]
		for _, partial := range g.Gradient(rate) {
			if k := partial.Variable; k >= n {
				if k < resolutionBase {
					row[k-n*columns] = g.Add(row[k-n*columns], partial.Expr)
				}
				continue
			}
			for j := range row {
				row[j] = g.Add(row[j], g.Mul(partial.Expr, g.Var(n+partial.Variable*columns+j)))
			}
		}
	}
	return e
}

// A method is a way to reach a point.
type method uint8

const (
	stay method = iota // evaluates the start
	explicit
	implicit
	methods
)

// A model is equations with the tape of each method, compiled when first needed.
type model struct {
	equations
	tapes       [methods]func() *tape.Tape
	readsClock  bool  // some rate depends on a clock
	clockGuards []int // the guards that depend on a clock
	amounts     []int // the states that are clamped guards
}

func newModel(e equations) *model {
	e.isClock = make([]bool, e.states)
	m := &model{equations: e}
	for i, build := range [methods]func(*builder) []ir.Expr{(*builder).stay, (*builder).dormandPrince, (*builder).rosenbrock} {
		m.tapes[i] = sync.OnceValue(func() *tape.Tape {
			b := newBuilder(&m.equations)
			return tape.Compile(b.Graph, tape.First(m.inputs()), build(b))
		})
	}
	for i, rate := range e.rates {
		read := e.graph.Variables(rate)
		m.isClock[i] = rate != 0 && (len(read) == 0 || read[0] >= e.states)
	}
	isClock := func(variable int) bool { return variable < e.states && m.isClock[variable] }
	m.readsClock = slices.ContainsFunc(e.graph.Variables(e.rates...), isClock)
	for i, guard := range e.guards {
		if slices.ContainsFunc(e.graph.Variables(guard.Expr), isClock) {
			m.clockGuards = append(m.clockGuards, i)
		}
		if variable, ok := e.graph.VarIndex(guard.Expr); ok && guard.Clamp && variable < e.states {
			m.amounts = append(m.amounts, variable)
		}
	}
	return m
}

// stepInputs names the parts of a step's inputs. The first of them are the variables of the equations.
type stepInputs[T ir.Expr | float64] struct {
	all                              []T
	state, parameters, absTol, slope []T
	relTol, size                     *T
}

func (e *equations) inputs() int { return 3*e.states + e.parameters + 2 }

func splitInputs[T ir.Expr | float64](e *equations, all []T) stepInputs[T] {
	n, rest := e.states, all[e.states+e.parameters:]
	return stepInputs[T]{all, all[:n], all[n : n+e.parameters], rest[:n], rest[n : 2*n], &rest[2*n], &rest[2*n+1]}
}

// stepOutputs names the parts of a step's outputs, which describe the point that it reaches.
type stepOutputs[T ir.Expr | float64] struct {
	all                               []T
	state, slope, guards, guardSlopes []T
	// growth is the factor on the step's size that would just meet the tolerance, and stiffness
	// estimates that size times the largest eigenvalue.
	growth, stiffness *T
	// unrest is the largest slope, beyond what rounding explains, in tolerances for each unit of time.
	unrest *T
	// cancellation is the largest factor by which elimination shrank a pivot.
	cancellation *T
}

func (e *equations) outputs() int { return 2*e.states + 2*len(e.guards) + 4 }

func splitOutputs[T ir.Expr | float64](e *equations, all []T) stepOutputs[T] {
	n, g, rest := e.states, len(e.guards), all[2*e.states:]
	return stepOutputs[T]{all, all[:n], all[n : 2*n], rest[:g], rest[g : 2*g], &rest[2*g], &rest[2*g+1], &rest[2*g+2], &rest[2*g+3]}
}
