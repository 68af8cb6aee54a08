package report

import (
	"fmt"
	"math"

	"github.com/rxn-lang/rxn/ir"
)

func writeRegion(p *page, result *ir.Result) {
	study, region := result.Study, result.Region
	p.block(regionSize(study, region), regionLimit(result), sentence(result.Message))
	rows := [][]string{{"", "reached", "outer bound"}}
	for i, axis := range region.Axes {
		variable := study.Variables[axis]
		rows = append(rows, []string{
			Heading(variable.Name, variable.Unit),
			extent(region.Inner, i, variable.Unit, nearest),
			extent(region.Outer, i, variable.Unit, up),
		})
	}
	p.table(rows)
}

func measure(region *ir.Region) string {
	if len(region.Axes) == 2 {
		return "an area"
	}
	return "a volume"
}

func regionSize(study *ir.Study, region *ir.Region) string {
	switch region.Dimension {
	case len(region.Axes):
		return fmt.Sprintf("What can be made covers %s of %s.", measure(region), brief(region.Inner.Volume, volumeUnit(study)))
	case 0:
		return "What can be made is a single point."
	case 1:
		return "What can be made is a line segment."
	}
	return fmt.Sprintf("What can be made is flat: it has %d dimensions in %d axes.", region.Dimension, len(region.Axes))
}

func regionLimit(result *ir.Result) string {
	region := result.Region
	if !finite(region.Outer.Volume) {
		return "No finite outer bound was found, so more may be attainable."
	}
	bound := "the outer bound"
	if region.Outer.Volume > 0 {
		bound += ", with " + measure(region) + " of " + quantity(region.Outer.Volume, volumeUnit(result.Study), briefDigits, up)
	}
	if result.Gap != nil {
		bound += ": the gap is " + Gap(*result.Gap)
	}
	if !region.Proven {
		return "Without proof, no network seems to pass " + bound + "."
	}
	return "No network of any size can pass " + bound + "."
}

// extent prints the range of a polytope along an axis. Rounding up widens it at both ends.
func extent(polytope ir.Polytope, axis int, unit ir.Unit, side rounding) string {
	if len(polytope.Vertices) == 0 {
		return "-"
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, vertex := range polytope.Vertices {
		low, high = min(low, vertex[axis]), max(high, vertex[axis])
	}
	low, high = unit.Show(low), unit.Show(high)
	// An end beside 0 is printed to the precision of the whole range, and not as 3e-7.
	digits := fullDigits
	if side == nearest {
		digits = briefDigits
	}
	if step := math.Pow10(int(math.Floor(math.Log10(high-low))) - digits); high > low {
		low, high = snap(low, step), snap(high, step)
	}
	return number(low, briefDigits, -side) + " .. " + number(high, briefDigits, side)
}

func snap(value, step float64) float64 { return math.Round(value/step) * step }
