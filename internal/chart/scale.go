package chart

import (
	"math"
	"strconv"
	"strings"
)

// A scale maps an axis's values to pixels.
type scale struct {
	low, high   float64
	first, last float64
	ticks       []tick
}

type tick struct {
	value float64
	label string
}

func (s scale) pixel(value float64) float64 {
	return s.first + (s.last-s.first)*(value-s.low)/(s.high-s.low)
}

func newScale(axis Axis, series []Series, coordinate int, first, last float64) scale {
	s := scale{first: first, last: last}
	if len(axis.Rows) > 0 {
		s.low, s.high = -1, float64(len(axis.Rows))
		for i, row := range axis.Rows {
			s.ticks = append(s.ticks, tick{float64(i), row})
		}
		return s
	}
	s.low, s.high = span(series, coordinate)
	margin := 0.04 * (s.high - s.low)
	s.low, s.high = s.low-margin, s.high+margin
	s.ticks = roundTicks(s.low, s.high)
	return s
}

// span returns the range of the points' values, widened if they are all much the same.
func span(series []Series, coordinate int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, one := range series {
		for _, point := range one.Points {
			if drawable(point) {
				low, high = min(low, point[coordinate]), max(high, point[coordinate])
			}
		}
	}
	const resolution, tiny = 1e-6, 1e-300
	size := max(math.Abs(low), math.Abs(high))
	switch {
	case low > high || size < tiny:
		return 0, 1
	case high-low < resolution*size:
		return low - size/10, high + size/10
	}
	return low, high
}

// roundTicks returns four to ten multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) []tick {
	const most = 9
	exponent := int(math.Floor(math.Log10((high - low) / most)))
	step := math.Pow10(exponent)
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(factor*step) <= most {
			step *= factor
			break
		}
	}
	size := max(math.Abs(low), math.Abs(high))
	var ticks []tick
	for multiple := math.Ceil(low / step); multiple*step <= high && len(ticks) <= most; multiple++ {
		ticks = append(ticks, tick{multiple * step, tickLabel(multiple*step, size < 1e-3 || size >= 1e7)})
	}
	return ticks
}

func tickLabel(value float64, scientific bool) string {
	if value == 0 {
		return "0"
	}
	// Rounding to nine digits removes the error of multiplying by the step.
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 9, 64), 64)
	if !scientific {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(rounded, 'e', -1, 64))
}
