package sweep

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/rxn-lang/rxn/compiler"
	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
)

// Sources remembers the files of a model as they were first read, so that an edit during a sweep changes no point.
type Sources struct {
	mutex sync.Mutex
	files map[string][]byte
}

// Read is for [compiler.Reader].
func (s *Sources) Read(path string) ([]byte, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if data, known := s.files[path]; known {
		return data, nil
	}
	data, err := lang.ReadFile(path)
	if err == nil {
		if s.files == nil {
			s.files = map[string][]byte{}
		}
		s.files[path] = data
	}
	return data, err
}

// A Sweep is a model, the points to solve it at, and how to solve it.
type Sweep struct {
	Path    string
	Sources *Sources
	// Overrides hold at every point.
	Overrides []string
	// Studies are those to run, as compiled at the model's own values.
	Studies []*ir.Study
	Grid    Grid
	// JSON keeps each whole result, for JSON Lines.
	JSON bool
	// Solve returns a result for each study of one point.
	Solve func(ctx context.Context, studies []*ir.Study, threads int) []*ir.Result
	// Solver is text that differs wherever Solve may give other results.
	Solver string
}

// identity is a digest of all that decides the rows. The paths are no part of it, so a folder may move.
func (s *Sweep) identity() string {
	digest := sha256.New()
	var contents []string
	for data := range maps.Values(s.Sources.files) {
		contents = append(contents, fmt.Sprintf("%x", sha256.Sum256(data)))
	}
	slices.Sort(contents)
	fmt.Fprintf(digest, "%q %q %q %v", contents, s.Overrides, s.Solver, s.JSON)
	for _, study := range s.Studies {
		fmt.Fprintf(digest, "%q", study.Name)
	}
	for _, a := range s.Grid.axes {
		for _, c := range a {
			fmt.Fprintf(digest, "%d %d %q", len(a), a.length(), c.heading())
			_ = binary.Write(digest, binary.LittleEndian, c.values) // A digest takes every write.
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil)[:8])
}

// A row is what one study gave at one point.
type row struct {
	Study   string
	Status  ir.Status
	Message string        `json:",omitempty"`
	Figures []report.Cell `json:",omitempty"`
	// Result is the study's object as `rxn solve --json` has it.
	Result json.RawMessage `json:",omitempty"`
}

// Run solves the points of a shard that the journal lacks, and calls finished after each.
// A point that the context cuts short is not kept: a later run solves it in full.
func (s *Sweep) Run(ctx context.Context, j *Journal, shard Shard, threads int, finished func()) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var mutex sync.Mutex
	var failure error
	points := j.missing(shard)
	parallel.Each(threads, len(points), func(_, index int) {
		if ctx.Err() != nil {
			return
		}
		rows, err := s.rows(s.solvePoint(ctx, points[index], max(1, threads/len(points))))
		mutex.Lock()
		defer mutex.Unlock()
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			err = j.append(entry{points[index], rows})
		}
		if failure = err; err != nil {
			stop()
			return
		}
		finished()
	})
	return errors.Join(failure, j.refresh())
}

func (s *Sweep) solvePoint(ctx context.Context, point, threads int) []*ir.Result {
	options := []compiler.Option{compiler.Reader(s.Sources.Read)}
	for _, override := range s.Overrides {
		options = append(options, compiler.Set(override))
	}
	for _, setting := range s.Grid.at(point) {
		if setting.missing() {
			return s.failures(fmt.Sprintf("the row has no value for `%s`", setting.name))
		}
		if math.IsInf(setting.unit.ToSI(setting.value), 0) {
			return s.failures(fmt.Sprintf("`%s` is too large to compute with", setting.name))
		}
		options = append(options, compiler.Set(setting.String()))
	}
	model, err := compiler.CompileFile(s.Path, options...)
	if err != nil {
		return s.failures(err.Error())
	}
	return s.Solve(ctx, slices.DeleteFunc(model.Studies, func(study *ir.Study) bool {
		return !slices.ContainsFunc(s.Studies, func(chosen *ir.Study) bool { return chosen.Name == study.Name })
	}), threads)
}

// failures are the results of a point at which there is no model.
func (s *Sweep) failures(reason string) []*ir.Result {
	results := make([]*ir.Result, len(s.Studies))
	for i, study := range s.Studies {
		results[i] = &ir.Result{Study: &ir.Study{Name: study.Name, Kind: study.Kind}, Status: ir.Failed, Message: reason}
	}
	return results
}

func (s *Sweep) rows(results []*ir.Result) ([]row, error) {
	var document struct{ Studies []json.RawMessage }
	if s.JSON {
		var text bytes.Buffer
		if err := errors.Join(report.WriteJSON(&text, results), json.Unmarshal(text.Bytes(), &document)); err != nil {
			return nil, err
		}
	}
	rows := make([]row, len(results))
	for i, result := range results {
		rows[i] = row{Study: result.Study.Name, Status: result.Status, Message: result.Message, Figures: report.Cells(result)}
		if s.JSON {
			rows[i].Result = document.Studies[i]
		}
	}
	return rows, nil
}
