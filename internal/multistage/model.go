// Package multistage derives the equations of a batch plant: differential equations for each stage on a time that
// runs from 0 to 1, and the algebraic ones that join the stages. The optimiser discretises them, and the simulator integrates them.
//
// A model is of one structure, and has only its equipment and arrows, or of the whole plant. In that, Booleans
// switch the arrows, and an unused vessel is bypassed: its flows and durations are 0, so its equations hold trivially.
package multistage

import (
	"errors"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A Model is a plant as a mixed-logic dynamic optimisation problem. Every int that is not said to be an index is a variable.
type Model struct {
	Study *ir.Study
	Graph *ir.Graph
	// Variables are the study's and then the model's own, which have the same names in every model of a study.
	// One that nothing decides or computes is 0. Sizes has the magnitude of each, or 0 where nothing tells it.
	Variables []ir.Variable
	Sizes     []float64

	// Decisions are what an [Operation] chooses beside the options: those of the design, the number of batches,
	// durations, capacities, and the volumes that no flow gives.
	Decisions []int
	// Flags follow from the options.
	Flags []Flag
	// Groups come after those that hold their vessels' earlier stages, wherever the arrows allow that.
	Groups []*Group
	// Totals give the figures of a batch.
	Totals []ir.Definition
	// Rules are what the equipment needs in any case, and Require is what the model's author asks.
	Rules, Require []ir.Proposition
	// Precedences place the equipment in time, and Longest has the cycle and the makespan.
	Precedences []Precedence
	Longest     []Longest

	Stages []*Stage
	Pipes  []*Pipe

	// options is nil in a model of the whole plant.
	options []float64
	units   []*unit
	err     error
}

// A Flag is 1 if any of its guards holds, or if Negated, if none does.
type Flag struct {
	Variable int
	Any      []ir.Guard
	Negated  bool
}

// A Group is stages that may be tied by arrows, and so share their normalised time.
type Group struct {
	Stages   []*Stage
	States   []State
	Controls []Control
	Always   []Path
}

// A State changes along a stage: d(Weight · Variable)/dt = Gain, which is the same as dVariable/dt = Slope.
// Those are in real time. Initial may read the group's states and controls as the stage starts.
type State struct {
	Variable, End int
	// Like is the variable of the study that it is an instance of, or −1 for the amount that has passed along an arrow.
	Like                         int
	Stage                        *Stage
	Initial, Weight, Gain, Slope ir.Expr
	// Own is the part of the Gain that owes nothing to what flows in.
	Own ir.Expr
}

// A Control is constant on each step of a group's time.
type Control struct {
	Variable int
	Stage    *Stage
	// Volume is the integral of a flow over its stage, and −1 for any other control.
	Volume int
}

// A Path is a rule that holds throughout a stage, wherever that Exists.
type Path struct {
	Stage  *Stage
	Exists ir.Guard
	Rule   ir.Proposition
	// Asked is set if the model's author wrote it.
	Asked bool
}

// A Precedence keeps a starting time from coming before Earliest. One that is Implied by the rules need not be imposed.
type Precedence struct {
	Variable int
	When     ir.Guard
	Earliest ir.Expr
	Implied  bool
}

// Longest makes a variable the greatest of some times.
type Longest struct {
	Variable int
	Of       []ir.Expr
}

// An Operation is a model with every decision made.
type Operation struct {
	// Values has one for each variable, and Profiles the steps of each control, on a time from 0 to 1.
	Values   []float64
	Profiles map[int]ir.Profile
}

// New returns the model of the structure in which the options have the given values, or with none, of the whole plant.
func New(study *ir.Study, options []float64) (*Model, error) {
	m := &Model{Study: study, Graph: study.Graph.Clone(), Variables: slices.Clone(study.Variables), options: options}
	m.Sizes = make([]float64, len(m.Variables))
	copy(m.Sizes, goal.Typical(study))
	m.Require = slices.Clone(study.Design.Require)
	m.Decisions = append(m.Decisions, study.Plant.Batches)
	for _, decision := range study.Design.Decisions {
		guard, guarded := decision.When.Column()
		if !guarded || m.Variables[guard].Kind == ir.Option && (m.Whole() || Holds(decision.When, options)) {
			m.Decisions = append(m.Decisions, decision.Variable)
		}
	}
	m.connect()
	m.group()
	for _, u := range m.units {
		m.addStates(u)
	}
	for _, stage := range m.Stages {
		m.addBalances(stage)
	}
	m.addTotals()
	m.addTiming()
	return m, m.err
}

var errEndless = errors.New("the routes can form a loop of junctions and separators")

// Whole reports whether the model has every structure.
func (m *Model) Whole() bool { return m.options == nil }

// Holds reports whether a guard holds at the given values.
func Holds(guard ir.Guard, values []float64) bool {
	variable, guarded := guard.Column()
	return !guarded || values[variable] > 0.5
}

// Switch sets the flags from the options among the values.
func (m *Model) Switch(values []float64) {
	for _, flag := range m.Flags {
		values[flag.Variable] = 0
		if slices.ContainsFunc(flag.Any, func(guard ir.Guard) bool { return Holds(guard, values) }) != flag.Negated {
			values[flag.Variable] = 1
		}
	}
}

// Adopt returns an operation of another model of the same study as one of this model. What that lacks is at its least.
func (m *Model) Adopt(from *Model, o Operation) Operation {
	adopted := Operation{Values: make([]float64, len(m.Variables)), Profiles: map[int]ir.Profile{}}
	shared := copy(adopted.Values, o.Values[:len(m.Study.Variables)])
	byName := map[string]int{}
	for variable := shared; variable < len(from.Variables); variable++ {
		byName[from.Variables[variable].Name] = variable
	}
	for variable := shared; variable < len(m.Variables); variable++ {
		if other, known := byName[m.Variables[variable].Name]; known {
			adopted.Values[variable], adopted.Profiles[variable] = o.Values[other], o.Profiles[other]
		}
	}
	for _, group := range m.Groups {
		for _, control := range group.Controls {
			if adopted.Profiles[control.Variable] == nil {
				adopted.Profiles[control.Variable] = ir.Profile{{Value: m.Variables[control.Variable].Lower}}
			}
		}
	}
	m.Switch(adopted.Values)
	return adopted
}

var (
	anything    = ir.Limits{Lower: math.Inf(-1), Upper: math.Inf(1)}
	nonNegative = ir.Limits{Upper: math.Inf(1)}
)

func (m *Model) addVariable(name string, span diag.Span, limits ir.Limits, size float64) int {
	m.Variables = append(m.Variables, ir.Variable{Name: name, Kind: ir.Derived, Lower: limits.Lower, Upper: limits.Upper, Span: span})
	m.Sizes = append(m.Sizes, size)
	return len(m.Variables) - 1
}

// addFlag adds a Boolean to the model of a whole plant. In a structure's, whatever exists holds always.
func (m *Model) addFlag(name string, span diag.Span, guards []ir.Guard, negated bool) ir.Guard {
	if !m.Whole() {
		return 0
	}
	variable := m.addVariable(name, span, ir.Limits{Upper: 1}, 1)
	m.Variables[variable].Kind = ir.Integer
	m.Flags = append(m.Flags, Flag{variable, guards, negated})
	return ir.When(variable)
}

func (m *Model) addRule(when ir.Guard, span diag.Span, left ir.Expr, relation ir.Relation, right ir.Expr) {
	m.Rules = append(m.Rules, ir.Proposition{When: when, Condition: ir.Condition{Span: span, Left: left, Relation: relation, Right: right}})
}

// balance returns the condition that two expressions are equal. It is measured against a size, since both may be 0.
func (m *Model) balance(span diag.Span, left, right ir.Expr, size float64) ir.Condition {
	g := m.Graph
	return ir.Condition{Span: span, Left: g.Add(g.Sub(left, right), g.Const(size)), Relation: ir.Equal, Right: g.Const(size)}
}

func (m *Model) define(variable int, e ir.Expr) {
	m.Totals = append(m.Totals, ir.Definition{Variable: variable, Expr: e, Span: m.Variables[variable].Span})
}
