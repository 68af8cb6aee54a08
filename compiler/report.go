package compiler

import "github.com/rxn-lang/rxn/lang/diag"

// A finding is a diagnostic that has been recorded, and may still gain a hint and notes.
type finding struct{ diagnostic *diag.Diagnostic }

func (f finding) WithHint(format string, args ...any) finding {
	return finding{f.diagnostic.WithHint(format, args...)}
}

func (f finding) WithNote(span diag.Span, format string, args ...any) finding {
	return finding{f.diagnostic.WithNote(span, format, args...)}
}

func (f finding) Suggest(unknown string, known []string) finding {
	return finding{f.diagnostic.Suggest(unknown, known)}
}

// A report identifies a diagnostic, which every study that shares the chemistry finds again, if in other words.
// A place has one error, but for the several things that a study may lack.
type report struct {
	span     diag.Span
	severity diag.Severity
	lacks    string
}

// report records a diagnostic, once.
func (c *compilation) report(d *diag.Diagnostic) finding {
	key := report{span: d.Span, severity: d.Severity}
	if d.Code == diag.Incomplete {
		key.lacks = d.Message
	}
	if c.halted || c.reported[key] {
		return finding{d}
	}
	c.reported[key] = true
	if d.Severity == diag.Warning {
		if len(c.warnings) < maxWarnings {
			c.warnings = append(c.warnings, d)
		} else if len(c.warnings) == maxWarnings {
			c.warnings = append(c.warnings, diag.Warningf(diag.Limit, d.Span, "more warnings than the limit of %d are left out", maxWarnings))
		}
		return finding{d}
	}
	if len(c.errors) == maxErrors {
		d = diag.Errorf(diag.Limit, d.Span, "stopped at the limit of %d errors", maxErrors)
	}
	c.halted = d.Code == diag.Limit
	if file := d.Span.File(); file != nil && file.Name() == overrideOrigin {
		d.Code = diag.BadOverride
	}
	c.errors = append(c.errors, d)
	return finding{d}
}

func (c *compilation) errorf(code diag.Code, span diag.Span, format string, args ...any) finding {
	return c.report(diag.Errorf(code, span, format, args...))
}

func (c *compilation) reportAll(err error) {
	for _, d := range diag.From(err) {
		c.report(d)
	}
}
