package diag

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Severity says whether a diagnostic stops the work.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// A Diagnostic is a fault or a doubt, at the place that causes it. It is an error in Go's sense,
// so a back end can return one.
type Diagnostic struct {
	Severity Severity
	Code     Code
	Span     Span
	Message  string
	// Hint says what to do about it, and may be empty.
	Hint    string
	Related []Note
}

// A Note points to another place that bears on a [Diagnostic].
type Note struct {
	Span    Span
	Message string
}

// Errorf returns an error with a formatted message.
func Errorf(code Code, span Span, format string, args ...any) *Diagnostic {
	return &Diagnostic{Severity: Error, Code: code, Span: span, Message: fmt.Sprintf(format, args...)}
}

// Warningf returns a warning with a formatted message.
func Warningf(code Code, span Span, format string, args ...any) *Diagnostic {
	return &Diagnostic{Severity: Warning, Code: code, Span: span, Message: fmt.Sprintf(format, args...)}
}

// WithHint sets the hint and returns d.
func (d *Diagnostic) WithHint(format string, args ...any) *Diagnostic {
	d.Hint = fmt.Sprintf(format, args...)
	return d
}

// WithNote adds a related place and returns d.
func (d *Diagnostic) WithNote(span Span, format string, args ...any) *Diagnostic {
	d.Related = append(d.Related, Note{Span: span, Message: fmt.Sprintf(format, args...)})
	return d
}

// Error returns "file:line:column: error[code]: message".
func (d *Diagnostic) Error() string {
	return fmt.Sprintf("%s%s[%s]: %s", placeOf(d.Span), d.Severity, d.Code, d.Message)
}

func placeOf(span Span) string {
	if span.file == nil {
		return ""
	}
	return span.String() + ": "
}

// A List is all the diagnostics of one run.
type List []*Diagnostic

// From returns the diagnostics that err is or wraps, or nil if there are none.
func From(err error) List {
	if list, ok := errors.AsType[List](err); ok {
		return list
	}
	if one, ok := errors.AsType[*Diagnostic](err); ok {
		return List{one}
	}
	return nil
}

// Error returns a line for each diagnostic.
func (l List) Error() string {
	lines := make([]string, len(l))
	for i, d := range l {
		lines[i] = d.Error()
	}
	return strings.Join(lines, "\n")
}

// Err returns the list if it holds more than warnings, and otherwise nil.
func (l List) Err() error {
	if slices.ContainsFunc(l, func(d *Diagnostic) bool { return d.Severity == Error }) {
		return l
	}
	return nil
}

// Has reports whether any diagnostic has the code.
func (l List) Has(code Code) bool {
	return slices.ContainsFunc(l, func(d *Diagnostic) bool { return d.Code == code })
}

// Sorted returns the diagnostics by file and position, without repeats.
func (l List) Sorted() List {
	sorted := slices.Clone(l)
	slices.SortStableFunc(sorted, compare)
	return slices.CompactFunc(sorted, func(a, b *Diagnostic) bool { return compare(a, b) == 0 })
}

func compare(a, b *Diagnostic) int {
	return cmp.Or(
		cmp.Compare(fileName(a.Span), fileName(b.Span)),
		cmp.Compare(a.Span.start, b.Span.start),
		cmp.Compare(a.Message, b.Message),
	)
}

func fileName(span Span) string {
	if span.file == nil {
		return ""
	}
	return span.file.name
}
