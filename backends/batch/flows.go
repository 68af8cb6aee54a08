package batch

import (
	"fmt"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/flowlp"
	"github.com/rxn-lang/rxn/solver/lp"
)

// A flow is a volume in the IDEAS program.
type flow struct {
	kind flowKind
	// from is a unit. For a pipe, to is another, or one past the last for the product; for a tank it is a step.
	from, to int
}

type flowKind uint8

const (
	// pipe runs from what a unit has made to the charge of a batch, at the step when that starts.
	pipe flowKind = iota
	// vessel is the volume of a batch.
	vessel
	// tank holds a batch's outlet for one step.
	tank
)

// A flowsheet numbers the balances of an IDEAS program. Each batch has one for each coordinate of its charge, one for
// the charge's volume, and one for the volume of its outlet at each step from its end on. No flow enters an
// earlier step than it leaves, so every solution is causal.
type flowsheet struct {
	*ideas
	allPipes bool
	// batches are the units that take part, but for the feeds.
	batches []int
	// first has the first row of each, whose outlet is kept until step last.
	first, last []int
	rows        int
}

// flowsheet has every pipe, or else those that are known to make each inlet and the batches that then reach the product.
func (p *ideas) flowsheet(allPipes bool) *flowsheet {
	size, feeds := p.System.Dimension(), len(p.study.Kinetics.Feeds)
	f := &flowsheet{ideas: p, allPipes: allPipes, first: make([]int, len(p.units)), last: make([]int, len(p.units)), rows: size + 1}
	for i, unit := range slices.Backward(p.units) {
		if allPipes || unit.Until == p.steps {
			f.last[i] = unit.Until
		}
		if i < feeds || f.last[i] == 0 {
			continue
		}
		for _, source := range unit.Sources {
			f.last[source] = max(f.last[source], unit.Start)
		}
	}
	for i, unit := range p.units {
		if i >= feeds && f.last[i] > 0 {
			f.first[i], f.rows = f.rows, f.rows+size+2+f.last[i]-unit.End
			f.batches = append(f.batches, i)
		}
	}
	return f
}

// stock returns the row that balances a batch's outlet at a step.
func (f *flowsheet) stock(unit, step int) int {
	return f.first[unit] + f.System.Dimension() + 1 + step - f.units[unit].End
}

func (f *flowsheet) columns(yield func(flowlp.Column[flow]) bool) {
	size := f.System.Dimension()
	transfer := func(key flow, from, to int) bool {
		return yield(flowlp.Column[flow]{Key: key, Entries: []lp.Entry{{Row: from, Value: -1}, {Row: to, Value: 1}}})
	}
	pipes := func(sources []int, to, step int) bool {
		return !slices.ContainsFunc(sources, func(from int) bool { return !yield(f.pipe(from, to, step)) })
	}
	for _, i := range f.batches {
		unit := f.units[i]
		if f.allPipes {
			unit.Sources = f.available(unit.Start)
		}
		if !pipes(unit.Sources, i, unit.Start) || !transfer(flow{vessel, i, 0}, f.first[i]+size, f.stock(i, unit.End)) {
			return
		}
		for step := unit.End; step < f.last[i]; step++ {
			if !transfer(flow{tank, i, step}, f.stock(i, step), f.stock(i, step+1)) {
				return
			}
		}
	}
	pipes(f.available(f.steps), len(f.units), f.steps)
}

// available returns the units that can be drawn on at a step.
func (f *flowsheet) available(step int) (sources []int) {
	for i, unit := range f.units {
		if unit.Inlet == nil || unit.End <= step && step <= f.last[i] {
			sources = append(sources, i)
		}
	}
	return sources
}

func (f *flowsheet) pipe(from, to, step int) flowlp.Column[flow] {
	source := f.units[from]
	// The product's rows come first, and count amounts from 0.
	first, wanted := 0, make([]float64, len(source.Outlet))
	if to < len(f.units) {
		first, wanted = f.first[to], f.units[to].Inlet
	}
	entries := []lp.Entry{{Row: first + len(wanted), Value: 1}}
	for i, value := range source.Outlet {
		if excess := value - wanted[i]; max(excess, -excess) > 1e-14 {
			entries = append(entries, lp.Entry{Row: first + i, Value: excess})
		}
	}
	if source.Inlet != nil {
		entries = append(entries, lp.Entry{Row: f.stock(from, step), Value: -1})
	}
	return flowlp.Column[flow]{Key: flow{pipe, from, to}, Entries: entries}
}

func (f *flowsheet) unitName(unit int) string {
	switch feeds := f.study.Kinetics.Feeds; {
	case unit < len(feeds):
		return feeds[unit].Name
	case unit < len(f.units):
		return fmt.Sprintf("batch%d", unit-len(feeds)+1)
	}
	return "product"
}

func (f *flowsheet) columnName(key flow) string {
	switch key.kind {
	case vessel:
		return fmt.Sprintf("%s.from%d.to%d", f.unitName(key.from), f.units[key.from].Start, f.units[key.from].End)
	case tank:
		return fmt.Sprintf("%s.tank%d", f.unitName(key.from), key.to)
	}
	return f.unitName(key.from) + ".into." + f.unitName(key.to)
}

func (f *flowsheet) rowName(row int) string {
	after, _ := slices.BinarySearchFunc(f.batches, row+1, func(unit, row int) int { return f.first[unit] - row })
	unit, size := f.batches[after-1], f.System.Dimension()
	switch place := row - f.first[unit]; {
	case place < size:
		return f.unitName(unit) + ".charge." + f.study.Variables[f.study.Space.Coordinates[place]].Name
	case place == size:
		return f.unitName(unit) + ".charged"
	default:
		return fmt.Sprintf("%s.at%d", f.unitName(unit), f.units[unit].End+place-size-1)
	}
}
