package backends

import (
	"context"
	"io"

	"github.com/rxn-lang/rxn/backends/batch"
	"github.com/rxn-lang/rxn/backends/internal/export"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/mldo"
	"github.com/rxn-lang/rxn/backends/superstructure"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A Format is a kind of solver file, named by its usual extension.
type Format string

// The formats: CPLEX LP, free MPS, AMPL's NL and scalar GAMS.
const (
	LP   Format = "lp"
	MPS  Format = "mps"
	NL   Format = "nl"
	GAMS Format = "gms"
)

// programs has, for each kind of study that is one algebraic program, what makes it, free of disjunctions.
var programs = map[ir.StudyKind]func(context.Context, *ir.Study, job.Settings) (*ir.Program, error){
	ir.DesignStudy:  superstructure.DesignProgram,
	ir.NetworkStudy: networkProgram,
	ir.PlantStudy:   mldo.Program,
}

// Emit writes a study as a file for another solver. If the study is no algebraic program,
// or the format cannot hold it, the error is a diagnostic and nothing has been written.
func Emit(ctx context.Context, w io.Writer, study *ir.Study, format Format, options Options) error {
	build, known := programs[study.Kind]
	if study.Batch != nil {
		build, known = batch.Program, true
	}
	if !known {
		return diag.Errorf(diag.Unsupported, study.Span, "a %s study is not an algebraic program, so it has no solver file", study.Kind).
			WithHint("write the flowsheet as a design study")
	}
	program, err := build(ctx, study, options.settings())
	if err != nil {
		return err
	}
	// A run that was stopped may have left the starting point half made.
	if err := ctx.Err(); err != nil {
		return err
	}
	return export.Write(w, program, string(format))
}
