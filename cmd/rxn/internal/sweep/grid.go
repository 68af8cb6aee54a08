// Package sweep solves one model for many values of its params.
//
// The points of a [Grid] are numbered. Each finished point goes into a [Journal] at once, and the
// table and the plots are made from that alone. So to resume a sweep, to merge its shards and to
// run it whole are the same thing: solve what the journal lacks, then write it out.
package sweep

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/units"
)

// maxPoints is the most that a sweep may have.
const maxPoints = 1_000_000

// Params has the dimension of each param of the model.
type Params map[string]units.Dimension

// A column is the values that one param takes, in the unit that they were given in. NaN is an empty cell.
type column struct {
	name        string
	unit        units.Unit
	values      []float64
	logarithmic bool
}

func (c *column) heading() string { return report.Heading(c.name, ir.Unit{Shown: c.unit.String()}) }

// An axis is columns of one length that change together.
type axis []*column

func (a axis) length() int { return len(a[0].values) }

// A Grid is every combination of its axes, of which the last changes fastest. Its points count from 0.
type Grid struct{ axes []axis }

func (g *Grid) add(a axis) error {
	for _, c := range a {
		if g.Varies(c.name) {
			return fmt.Errorf("`%s` is varied twice", c.name)
		}
	}
	if a.length() > maxPoints/g.Size() {
		return errTooManyPoints()
	}
	g.axes = append(g.axes, a)
	return nil
}

func errTooManyPoints() error {
	return fmt.Errorf("the sweep has more than the limit of %d points", maxPoints)
}

// Varies reports whether the grid gives a param its values.
func (g *Grid) Varies(name string) bool {
	for _, s := range g.at(0) {
		if s.name == name {
			return true
		}
	}
	return false
}

// Size returns the number of points.
func (g *Grid) Size() int {
	size := 1
	for _, a := range g.axes {
		size *= a.length()
	}
	return size
}

// indices returns a point's place along each axis.
func (g *Grid) indices(point int) []int {
	indices := make([]int, len(g.axes))
	for i := len(g.axes) - 1; i >= 0; i-- {
		point, indices[i] = point/g.axes[i].length(), point%g.axes[i].length()
	}
	return indices
}

// A setting is the value of one param at one point.
type setting struct {
	*column
	value float64
}

func (g *Grid) at(point int) []setting {
	var settings []setting
	for i, index := range g.indices(point) {
		for _, c := range g.axes[i] {
			settings = append(settings, setting{c, c.values[index]})
		}
	}
	return settings
}

func (s setting) missing() bool { return math.IsNaN(s.value) }

// String returns the setting as --set takes it.
func (s setting) String() string {
	return report.Heading(s.name+" = "+strconv.FormatFloat(s.value, 'g', -1, 64), ir.Unit{Shown: s.unit.String()})
}

// A Shard is every Count-th point, from the Index-th on. Neighbours cost about the same, so shards do too.
// It is also the flag that names one, as in 2/8.
type Shard struct{ Index, Count int }

// Whole is the shard that has every point.
func Whole() Shard { return Shard{1, 1} }

func (s Shard) points(size int) []int {
	var points []int
	for point := s.Index - 1; point < size; point += s.Count {
		points = append(points, point)
	}
	return points
}

func (s *Shard) String() string { return "" }
func (s *Shard) Type() string   { return "I/N" }

func (s *Shard) Set(text string) error {
	before, after, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(before)
	count, errCount := strconv.Atoi(after)
	if errIndex != nil || errCount != nil || index < 1 || index > count || count > maxPoints {
		return errors.New("write it like 2/8, where the shards count from 1")
	}
	*s = Shard{index, count}
	return nil
}
