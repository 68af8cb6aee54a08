package diag

import (
	_ "embed"
	"strings"
)

// A Code names a kind of diagnostic. It never changes, and [Code.Explain] describes it.
type Code string

// Errors in the text.
const (
	Unreadable   Code = "unreadable"
	EmptyModel   Code = "empty-model"
	Syntax       Code = "syntax"
	DecimalComma Code = "decimal-comma"
	Limit        Code = "limit"
)

// Errors in names, units and values.
const (
	UnknownName    Code = "unknown-name"
	Redeclared     Code = "redeclared"
	Cycle          Code = "cycle"
	WrongKind      Code = "wrong-kind"
	Arguments      Code = "arguments"
	NotConstant    Code = "not-constant"
	BadUnit        Code = "bad-unit"
	UnitMismatch   Code = "unit-mismatch"
	BadValue       Code = "bad-value"
	BadFeed        Code = "bad-feed"
	BadTable       Code = "bad-table"
	UndefinedRate  Code = "undefined-rate"
	Misplaced      Code = "misplaced"
	Incomplete     Code = "incomplete"
	Inexact        Code = "inexact"
	BadRoute       Code = "bad-route"
	Unsynchronised Code = "unsynchronised"
	// BadOverride marks every fault in a value given from outside the model, as by --set.
	BadOverride Code = "bad-override"
)

// Errors of a sound model that the chosen method or file format cannot take.
const (
	Unsupported Code = "unsupported"
	Nonlinear   Code = "nonlinear"
)

// Errors that only running a model's expect lines finds.
const (
	ExpectFailed Code = "expect-failed"
	StudyFailed  Code = "study-failed"
)

// Warnings.
const (
	UnusedParam       Code = "unused-param"
	AbsentSpecies     Code = "absent-species"
	CelsiusArithmetic Code = "celsius-arithmetic"
)

// explanations has a section for each code, under the heading "## code".
//
//go:embed codes.md
var explanations string

const heading = "\n## "

// Codes returns every code.
func Codes() []Code {
	var codes []Code
	for _, section := range strings.Split(explanations, heading)[1:] {
		name, _, _ := strings.Cut(section, "\n")
		codes = append(codes, Code(name))
	}
	return codes
}

// Explain returns what the code means, with a wrong and a right example, as plain text that is
// also Markdown. It reports false for an unknown code.
func (c Code) Explain() (string, bool) {
	_, rest, found := strings.Cut(explanations, heading+string(c)+"\n")
	if !found {
		return "", false
	}
	section, _, _ := strings.Cut(rest, heading)
	return strings.TrimSpace(section) + "\n", true
}
