// Package export writes a flat program as a file that other solvers read: LP, free MPS, NL or GAMS.
//
// A block's rows are taken apart once, and each instance then only fills in its columns and numbers,
// so the time grows with the size of the file and the memory with the number of columns.
package export

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/rxn-lang/rxn/ir"
)

var writers = map[string]func(*output, *model) error{"lp": writeLP, "mps": writeMPS, "nl": writeNL, "gms": writeGAMS}

// Write writes the program in the format "lp", "mps", "nl" or "gms".
// If the format cannot hold the program, the error is a diagnostic and nothing has been written.
func Write(w io.Writer, program *ir.Program, format string) error {
	write, known := writers[format]
	if !known {
		return fmt.Errorf("there is no file format %q", format)
	}
	if !program.Flat() {
		return errors.New("a solver file cannot hold disjunctions or logic")
	}
	m, err := newModel(program)
	if err != nil {
		return err
	}
	out := newOutput(w)
	if err := write(out, m); err != nil {
		return err
	}
	return out.flush()
}

// preamble returns the comment that opens a file. If negated, the file minimises the opposite of a maximum.
func preamble(program *ir.Program, negated bool) []string {
	objective := program.Objective
	sense, unit := "minimize", objective.Unit
	if objective.Maximize {
		sense = "maximize"
	}
	lines := []string{"Study " + program.Name + ", written by rxn. Values are in SI base units, unscaled."}
	if text := objective.Span.Text(); text != "" {
		lines = append(lines, "Objective: "+sense+" "+text)
	}
	switch {
	case unit.SI == "":
		lines = append(lines, "The objective has no unit, and a scale of 1.")
	case unit.Factor == 0 || unit.Shown == unit.SI:
		lines = append(lines, "The objective is in "+unit.SI+", with a scale of 1.")
	case unit.Offset != 0:
		lines = append(lines, fmt.Sprintf("The objective is in %s, with a scale of 1. For %s, subtract %.15g and multiply by %.15g.",
			unit.SI, unit.Shown, unit.Offset, 1/unit.Factor))
	default:
		lines = append(lines, fmt.Sprintf("The objective is in %s, with a scale of 1. For %s, multiply by %.15g.", unit.SI, unit.Shown, 1/unit.Factor))
	}
	if negated {
		lines = append(lines, "This file minimizes the negated objective: change the sign of a solver's optimum.")
	}
	return lines
}

// commentText keeps a model's text on its one line, and short enough for the readers' buffers.
func commentText(text string) string {
	const maxBytes = 160
	if len(text) <= maxBytes && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return text
	}
	var clean strings.Builder
	for _, r := range strings.Join(strings.Fields(text), " ") {
		switch {
		case clean.Len() >= maxBytes:
			return clean.String() + "..."
		case unicode.IsGraphic(r):
			clean.WriteRune(r)
		default:
			clean.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return clean.String()
}
