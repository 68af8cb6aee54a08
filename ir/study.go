package ir

import "github.com/rxn-lang/rxn/lang/diag"

// A Model is a compiled file.
type Model struct {
	// Source is the file that was compiled.
	Source  *diag.File
	Studies []*Study
}

// A StudyKind is the keyword that opens a study.
type StudyKind string

// The kinds of study.
const (
	RegionStudy  StudyKind = "region"
	NetworkStudy StudyKind = "network"
	DesignStudy  StudyKind = "design"
	PlantStudy   StudyKind = "plant"
)

// A Method is a way to answer a network study. The empty Method leaves the choice open.
type Method string

// The methods.
const (
	MethodRegion         Method = "region"
	MethodSegregated     Method = "segregated"
	MethodIDEAS          Method = "ideas"
	MethodSuperstructure Method = "superstructure"
)

// A Study is one question, with all that is needed to answer it: its parameters are folded in,
// and what it extends or includes is merged.
type Study struct {
	Name string
	Kind StudyKind
	Span diag.Span

	// Graph holds every expression of the study. Variable i of the graph is Variables[i].
	Graph *Graph
	// Variables lists the species, the states, tau and the controls, in that order
	// (see [Kinetics]), and then whatever else the study's expressions read.
	Variables []Variable
	// Kinetics is nil in a model without chemistry.
	Kinetics *Kinetics
	// Space is the smallest closed state of a region or a network study.
	Space *Space
	// Design is set in a design study, and holds its conditions too.
	Design *Design
	// Plant is set in a plant study, beside its Design.
	Plant *Plant
	// Production is set in a production study.
	Production *Production

	// Objective is nil in a study without one.
	Objective *Objective
	// Require holds at the outlet, and Always inside every reactor.
	Require, Always []Condition
	// Tolerance is the gap at which an answer counts as proven.
	Tolerance float64
	Expects   []Expect
	// Lets are the named expressions, whose values a result reports.
	Lets []Let
	// Names are those that the file and the study declare, and Locals the study's own `let` and `param` statements.
	// With them, a network can be written back as source.
	Names  []string
	Locals []diag.Span

	// Axes are the variables that a region is drawn in.
	Axes   []int
	Method Method
	// Batch is nil in a study of continuous reactors.
	Batch *Batching
	// Grid is the number of points on an axis of a linear program's grid, and Modules the most that a superstructure has.
	// Where they are 0, the method chooses.
	Grid, Modules int
}

// An Objective is what a study maximises or minimises.
type Objective struct {
	Expr     Expr
	Maximize bool
	Unit     Unit
	// Span covers the expression.
	Span diag.Span
}

// A Let is an expression that the model names.
type Let struct {
	Name string
	Expr Expr
	Unit Unit
	// Local is set if the study itself declares it, and not the file.
	Local bool
}

// An Expect is a check on a study's result. Its condition reads each variable from [Result.Values] by name.
type Expect struct {
	Condition Condition
	// Span covers the whole statement.
	Span diag.Span
}

// A VariableKind says what a variable stands for.
type VariableKind uint8

// The kinds of variable.
const (
	// Species is a concentration, which is never negative.
	Species VariableKind = iota
	// State is any other quantity that mixes linearly.
	State
	// Tau is the mean residence time of a stream.
	Tau
	// Control is free to choose in each reactor.
	Control
	// Figure is a figure of the result, named "result.gap", "result.volume" and so on.
	Figure
	// Continuous and Integer are the decisions of a design. A bool is an Integer from 0 to 1.
	Continuous
	Integer
	// Option is 1 where an option of a choice holds, and otherwise 0.
	Option
	// Derived follows from the others: a part of a stream, or a name that each option defines.
	Derived
)

// Whole reports whether variables of the kind take whole values only.
func (k VariableKind) Whole() bool { return k == Integer || k == Option }

// A Variable is a named input of a study's expressions.
type Variable struct {
	Name string
	Kind VariableKind
	Unit Unit
	// Lower and Upper limit the value, and may be infinite.
	Lower, Upper float64
	Span         diag.Span
}

// A Unit says how a value in SI base units is named and shown. The zero Unit is that of a plain number.
type Unit struct {
	// SI names the unit in which the value is held, such as "mol/m^3".
	SI string
	// Shown names the unit that the model prefers, such as "mol/L".
	Shown string
	// Factor and Offset define the shown unit: SI value = Factor · shown value + Offset.
	Factor, Offset float64
}

// Show converts a value from SI to the shown unit.
func (u Unit) Show(value float64) float64 {
	if u.Factor == 0 {
		return value
	}
	return (value - u.Offset) / u.Factor
}
