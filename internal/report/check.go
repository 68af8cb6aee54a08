package report

import (
	"encoding/json"
	"io"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A Check is what the compiler made of one file.
type Check struct {
	Path        string
	OK          bool
	Studies     []*ir.Study
	Diagnostics diag.List
}

type jsonCheck struct {
	Path        string           `json:"path"`
	OK          bool             `json:"ok"`
	Studies     []jsonTitle      `json:"studies"`
	Diagnostics []jsonDiagnostic `json:"diagnostics"`
}

type jsonTitle struct {
	Name string       `json:"name"`
	Kind ir.StudyKind `json:"kind"`
}

type jsonDiagnostic struct {
	Severity diag.Severity `json:"severity"`
	Code     diag.Code     `json:"code"`
	jsonRemark
	Hint  string       `json:"hint,omitempty"`
	Notes []jsonRemark `json:"notes,omitempty"`
}

// A jsonRemark is a message about a span.
type jsonRemark struct {
	Message   string `json:"message"`
	File      string `json:"file,omitempty"`
	Line      int    `json:"line,omitempty"`
	Column    int    `json:"column,omitempty"`
	EndLine   int    `json:"end_line,omitempty"`
	EndColumn int    `json:"end_column,omitempty"`
}

func remarkJSON(span diag.Span, message string) jsonRemark {
	out := jsonRemark{Message: message}
	if file := span.File(); file != nil {
		_, end := span.Offsets()
		out.File = file.Name()
		out.Line, out.Column = span.Position()
		out.EndLine, out.EndColumn = file.Span(end, end).Position()
	}
	return out
}

// WriteChecks writes the studies and the diagnostics of each file as JSON.
func WriteChecks(w io.Writer, checks []Check) error {
	document := struct {
		Format int         `json:"format"`
		Files  []jsonCheck `json:"files"`
	}{Format: jsonFormat}
	for _, check := range checks {
		file := jsonCheck{check.Path, check.OK, []jsonTitle{}, []jsonDiagnostic{}}
		for _, study := range check.Studies {
			file.Studies = append(file.Studies, jsonTitle{study.Name, study.Kind})
		}
		for _, d := range check.Diagnostics {
			out := jsonDiagnostic{Severity: d.Severity, Code: d.Code, jsonRemark: remarkJSON(d.Span, d.Message), Hint: d.Hint}
			for _, note := range d.Related {
				out.Notes = append(out.Notes, remarkJSON(note.Span, note.Message))
			}
			file.Diagnostics = append(file.Diagnostics, out)
		}
		document.Files = append(document.Files, file)
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}
