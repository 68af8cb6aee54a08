package lang

// A Form is what follows a statement's keyword: a pointer to one of the types that embed it.
// Their tags are the grammar.
type Form interface{ isForm() }

type form struct{}

func (form) isForm() {}

// Names follows species, state, axes, bool and junction.
type Names struct {
	form
	Names []Name `parser:"@@ (',' @@)*"`
}

// A Label follows a keyword that takes one name, such as method, choose or vessel.
type Label struct {
	form
	Name Name `parser:"@@"`
}

// A Value follows a keyword that takes one expression or range, such as maximize, require or fill.
type Value struct {
	form
	Value Expr `parser:"@@"`
}

// A Definition follows param, let, stream, rate, initial and integral.
type Definition struct {
	form
	Name  Name `parser:"@@"`
	Value Expr `parser:"'=' @@"`
}

// A Function follows func.
type Function struct {
	form
	Name       Name   `parser:"@@"`
	Parameters []Name `parser:"'(' (@@ (',' @@)*)? ')'"`
	Body       Expr   `parser:"'=' @@"`
}

// A Reaction follows reaction. A side that is written 0 has no terms.
type Reaction struct {
	form
	Left       []Term `parser:"('0':Number | @@ ('+' @@)*)"`
	Reversible bool   `parser:"('->' | @'<->')"`
	Right      []Term `parser:"('0':Number | @@ ('+' @@)*)"`
	MassAction bool   `parser:"('rate' | @'mass_action')"`
	// Rates holds the rate, or the constants of mass action.
	Rates []Expr `parser:"@@ (',' @@)*"`
}

// A Term is a species in a [Reaction]. Its Coefficient is nil where none is written.
type Term struct {
	Coefficient *float64 `parser:"@Number?"`
	Species     Name     `parser:"@@"`
}

// Bounded follows control, var and int. Start may be nil.
type Bounded struct {
	form
	Names []Name `parser:"@@ (',' @@)*"`
	Range Expr   `parser:"'in' @@"`
	Start Expr   `parser:"('start' @@)?"`
}

// A Feed follows feed. Name is nil for the unnamed one.
type Feed struct {
	form
	Name     Name `parser:"@@?"`
	Contents Expr `parser:"@@"`
}

// A Path follows include and data.
type Path struct {
	form
	Path Word `parser:"@@"`
}

// Units follows display.
type Units struct {
	form
	Units []Unit `parser:"@@ (',' @@)*"`
}

// A Study follows the kind of a study. Extends may be nil.
type Study struct {
	form
	Name    Name `parser:"@@"`
	Extends Name `parser:"('extends' @@)?"`
}

// An Expect follows expect. Within may be nil.
type Expect struct {
	form
	Condition Expr `parser:"@@"`
	Within    Expr `parser:"('within' @@)?"`
}

// A Batch follows batch. Steps is nil for any number of them.
type Batch struct {
	form
	Steps    Expr `parser:"((?! 'steps' 'of') @@)? 'steps'"`
	Duration Expr `parser:"'of' @@"`
}

// A Route follows route.
type Route struct {
	form
	Stops []Expr `parser:"@@ '->' @@ ('->' @@)*"`
}

// Values follows sizes.
type Values struct {
	form
	Values []Expr `parser:"@@ (',' @@)*"`
}

// A Charge follows charge.
type Charge struct {
	form
	Volume Expr `parser:"@@"`
	Feed   Name `parser:"'of' @@"`
}

// Broken stands for a statement with a syntax error.
type Broken struct {
	form
	// Names are all that it mentions, any of which it may have been meant to declare.
	Names []Name
}
