// Package compiler resolves the names of a model, checks its units and lowers it to [ir].
package compiler

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

// An Option changes how a model is compiled.
type Option func(*compilation)

// Set gives a param of the file another value, in the same dimension, by a text such as
// "k1=2 [1/s]". A fault in that text has the code [diag.BadOverride].
func Set(assignment string) Option {
	return func(c *compilation) { c.assignments = append(c.assignments, assignment) }
}

// Warnings stores the model's warnings in the list, whether or not it compiles.
func Warnings(list *diag.List) Option {
	return func(c *compilation) { c.warningsOut = list }
}

// Params stores the dimension of each param that [Set] can change, by its name.
func Params(dimensions map[string]units.Dimension) Option {
	return func(c *compilation) { c.paramsOut = dimensions }
}

// Reader takes the place of [lang.ReadFile] for the model, its includes and its tables.
// One that remembers what it has read lets many compilations see the same files.
func Reader(read func(path string) ([]byte, error)) Option {
	return func(c *compilation) { c.read = read }
}

// CompileFile compiles the model in a file. An error is a [diag.List] of all that is wrong with it.
func CompileFile(path string, options ...Option) (*ir.Model, error) {
	c := newCompilation(options)
	data, err := c.read(path)
	if err != nil {
		return nil, diag.List{unreadable(diag.NewFile(path, "").Span(0, 0), path, err)}
	}
	return c.finish(c.compile(path, string(data)))
}

// Compile is [CompileFile] for a text in memory. Diagnostics use the path, and includes are relative to it.
func Compile(path, text string, options ...Option) (*ir.Model, error) {
	c := newCompilation(options)
	return c.finish(c.compile(path, text))
}

func newCompilation(options []Option) *compilation {
	c := &compilation{
		read:       lang.ReadFile,
		used:       map[string]bool{},
		mentioned:  map[string]bool{},
		reported:   map[report]bool{},
		params:     map[string]quantity{},
		overrides:  map[string]*lang.Definition{},
		unitByText: map[string]*writtenUnit{},
		siNames:    map[units.Dimension]string{},
	}
	for _, option := range options {
		option(c)
	}
	return c
}

func (c *compilation) finish(model *ir.Model) (*ir.Model, error) {
	if c.warningsOut != nil {
		*c.warningsOut = c.warnings.Sorted()
	}
	if len(c.errors) > 0 {
		return nil, c.errors.Sorted()
	}
	return model, nil
}

// A compilation is what the studies of one model share.
type compilation struct {
	assignments []string
	warningsOut *diag.List
	paramsOut   map[string]units.Dimension
	read        func(path string) ([]byte, error)

	root *lang.File
	// declarations are the statements of the file and its includes that are no studies.
	declarations []*lang.Statement
	studies      []*lang.Statement
	// params holds each param and let of the file as it is written, to check overrides against.
	params    map[string]quantity
	overrides map[string]*lang.Definition
	// used holds the names that an expression has read.
	used map[string]bool
	// mentioned holds the names in statements that did not parse. None of them is reported as unknown.
	mentioned  map[string]bool
	unitByText map[string]*writtenUnit
	siNames    map[units.Dimension]string

	errors, warnings diag.List
	reported         map[report]bool
	// structureErrors counts the errors in how a plant's routes fit together. They leave every other plant whole.
	structureErrors int
	// tokens counts those of the model and its includes.
	tokens int
	// halted is set once a limit is passed, and stops all work.
	halted bool
}

func (c *compilation) compile(path, text string) *ir.Model {
	c.load(path, text)
	if c.checkWork(0); c.halted {
		return nil
	}
	if c.checkFile(); c.halted {
		return nil
	}
	if c.readOverrides(); len(c.studies) == 0 || len(c.overrides) > 0 {
		c.checkValues()
	}
	c.checkEquipment()
	model := &ir.Model{Source: c.root.Source, Studies: c.lowerStudies()}
	if len(c.errors) == 0 {
		c.warnUnused()
	}
	return model
}

// checkFile checks the declarations as they are written, before anything overrides them.
func (c *compilation) checkFile() {
	b := c.newBuilder()
	b.lowerFile()
	c.checkWork(b.growth)
	for _, sym := range b.file.ordered {
		if q, ok := sym.value.(quantity); ok && sym.isDefinition() {
			c.params[sym.name.String()] = q
			if sym.keyword == "param" && c.paramsOut != nil {
				c.paramsOut[sym.name.String()] = q.dim
			}
		}
	}
	if len(c.errors) == 0 {
		b.warnAbsent()
	}
}

// checkValues checks what no study may: the values from outside, which every study may override in its turn,
// and the rates of a file that has no study.
func (c *compilation) checkValues() {
	b := c.newBuilder()
	if b.lowerFile(); len(c.studies) == 0 {
		b.checkRatesAtFeeds()
	}
}

func (c *compilation) warnUnused() {
	for _, statement := range slices.Concat(c.declarations, c.studies) {
		if statement.Span().File() == c.root.Source {
			c.warnUnusedIn(statement)
		}
	}
}

func (c *compilation) warnUnusedIn(statement *lang.Statement) {
	if definition, ok := statement.Form.(*lang.Definition); ok && keyword(statement) == "param" && !c.used[definition.Name.String()] {
		c.report(diag.Warningf(diag.UnusedParam, definition.Name.Span(), "nothing reads the param `%s`", definition.Name))
	}
	for _, inner := range blockOf(statement) {
		c.warnUnusedIn(inner)
	}
}

func keyword(statement *lang.Statement) string { return statement.Keyword.String() }

func blockOf(statement *lang.Statement) []*lang.Statement {
	if statement.Block == nil {
		return nil
	}
	return statement.Block.Statements
}

func isBroken(statement *lang.Statement) bool {
	_, broken := statement.Form.(*lang.Broken)
	return broken
}
