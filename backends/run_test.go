package backends

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

func runWith(t *testing.T, kind ir.StudyKind, answer func() (*ir.Result, error)) (*ir.Result, error) {
	solve := func(context.Context, *ir.Study, job.Settings) (*ir.Result, error) { return answer() }
	return run(t.Context(), solve, &ir.Study{Kind: kind}, Options{})
}

func TestTroubleInABackEndIsAFailedStudy(t *testing.T) {
	for message, answer := range map[string]func() (*ir.Result, error){
		"no luck":        func() (*ir.Result, error) { return nil, errors.New("no luck") },
		"the time limit": func() (*ir.Result, error) { return nil, fmt.Errorf("growing: %w", context.DeadlineExceeded) },
		"a fault in rxn": func() (*ir.Result, error) { panic("out of range") },
	} {
		result, err := runWith(t, ir.NetworkStudy, answer)
		if err != nil || result.Status != ir.Failed || !strings.HasPrefix(result.Message, message) || result.Study == nil {
			t.Errorf("%s: got %+v, %v", message, result, err)
		}
	}
}

func TestADiagnosticReachesTheCaller(t *testing.T) {
	refusal := diag.Errorf(diag.Unsupported, diag.Span{}, "too many dimensions")
	if _, err := runWith(t, ir.RegionStudy, func() (*ir.Result, error) { return nil, refusal }); !errors.Is(err, refusal) {
		t.Errorf("error = %v", err)
	}
}

func TestFiguresJoinTheValues(t *testing.T) {
	region := &ir.Region{Dimension: 2, Inner: ir.Polytope{Volume: 5}}
	for kind, want := range map[ir.StudyKind]map[string]float64{
		ir.NetworkStudy: {"result.gap": 0.5, "result.reactors": 0},
		ir.RegionStudy:  {"result.gap": 0.5, "result.reactors": 0, "result.volume": 5, "result.dimension": 2},
	} {
		result, _ := runWith(t, kind, func() (*ir.Result, error) {
			return &ir.Result{Gap: new(0.5), Network: &ir.Network{}, Region: region}, nil
		})
		if !maps.Equal(result.Values, want) {
			t.Errorf("%s: values %v, want %v", kind, result.Values, want)
		}
	}
}
