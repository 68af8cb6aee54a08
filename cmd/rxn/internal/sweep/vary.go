package sweep

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

const varyForms = "write it like 'k=0.5 .. 2 [1/s]:20', 'k=0.01 .. 100 [1/s]:5:log' or 'k=1, 2, 5 [1/s]'"

// Vary adds an axis by a text such as "k1=0.5 .. 2 [1/s]:20".
func (g *Grid) Vary(text string, params Params) error {
	c, err := parseVary(text)
	if err == nil {
		err = params.admit(c)
	}
	if list := diag.From(err); list != nil {
		return errors.New(strings.TrimSuffix(list[0].Message+"; "+list[0].Hint, "; "))
	}
	if err != nil {
		return err
	}
	return g.add(axis{c})
}

func (p Params) names() []string { return slices.Sorted(maps.Keys(p)) }

// admit returns why a column cannot stand for a param, if it cannot.
func (p Params) admit(c *column) error {
	dimension, known := p[c.name]
	switch {
	case !known:
		return diag.Errorf(diag.BadOverride, diag.Span{}, "the file has no param `%s`", c.name).
			WithHint("only a `param` that stands outside every study can be varied").Suggest(c.name, p.names())
	case dimension == c.unit.Dimension():
		return nil
	case dimension.IsNone():
		return fmt.Errorf("`%s` is a plain number, but these values are in %s", c.name, c.unit)
	}
	return fmt.Errorf("`%s` needs a unit of the kind of [%s]", c.name, dimension)
}

func parseVary(text string) (*column, error) {
	name, rest, assigns := strings.Cut(text, "=")
	values, spacing, counted := strings.Cut(rest, ":")
	ends := strings.Split(values, "..")
	switch {
	case !assigns || len(ends) > 2 || counted != (len(ends) == 2):
		return nil, errors.New(varyForms)
	case counted:
		c, err := parseLiterals(name, ends)
		if err != nil {
			return nil, err
		}
		return c, c.spread(spacing)
	case mayHaveDecimalComma(values):
		return nil, errors.New("a comma between digits may be a decimal comma; write a point, or put a space after each comma")
	}
	return parseLiterals(name, strings.Split(values, ","))
}

// mayHaveDecimalComma holds for "0,5" and "0,5, 1,5", but not for "1,2,3" or "0.5,1".
func mayHaveDecimalComma(list string) bool {
	commas, tight := strings.Count(list, ","), regexp.MustCompile(`\d,\d`).MatchString(list)
	return tight && !strings.Contains(list, ".") && (commas == 1 || strings.Contains(list, ", "))
}

// parseLiterals reads numbers into the unit of the last one, which a bare number before it shares.
func parseLiterals(name string, texts []string) (*column, error) {
	c := &column{values: make([]float64, len(texts))}
	for i, text := range slices.Backward(texts) {
		unsigned, negative := strings.CutPrefix(strings.TrimSpace(text), "-")
		if !negative {
			unsigned, negative = strings.CutPrefix(unsigned, "−")
		}
		definition, err := lang.ParseDefinition("", name+"="+strings.TrimPrefix(unsigned, "+"))
		if err != nil {
			return nil, err
		}
		number, isNumber := definition.Value.(*lang.Number)
		if !isNumber {
			return nil, fmt.Errorf("`%s` is not a number; %s", strings.TrimSpace(text), varyForms)
		}
		if c.name, c.values[i] = definition.Name.String(), number.Value; negative {
			c.values[i] = -number.Value
		}
		if number.Unit == nil {
			continue
		}
		switch unit, err := units.Parse(number.Unit.Span()); {
		case err != nil:
			return nil, err
		case i == len(texts)-1:
			c.unit = unit
		case unit.Dimension() != c.unit.Dimension():
			return nil, fmt.Errorf("`%s` and `%s` are in units of different kinds", strings.TrimSpace(text), strings.TrimSpace(texts[len(texts)-1]))
		case unit.String() != c.unit.String():
			c.values[i] = tidy((unit.ToSI(c.values[i]) - c.unit.Offset()) / c.unit.Factor())
		}
	}
	if slices.ContainsFunc(c.values, func(value float64) bool { return math.IsInf(c.unit.ToSI(value), 0) }) {
		return nil, errors.New("a value is too large to compute with")
	}
	return c, nil
}

// spread replaces the two ends of a range by the values that a text such as "20" or "20:log" asks for.
func (c *column) spread(spacing string) error {
	digits, scale, _ := strings.Cut(spacing, ":")
	count, err := strconv.Atoi(strings.TrimSpace(digits))
	first, last := c.values[0], c.values[1]
	c.logarithmic = strings.TrimSpace(scale) == "log"
	switch {
	case count > maxPoints:
		return errTooManyPoints()
	case err != nil || scale != "" && !c.logarithmic:
		return errors.New(varyForms)
	case count < 2:
		return errors.New("a range needs at least 2 points, one for each end")
	case c.logarithmic && (first <= 0 || last <= 0):
		return errors.New("both ends of a logarithmic range must be above 0")
	}
	c.values = make([]float64, count)
	for i := range c.values {
		share := float64(i) / float64(count-1)
		// The conversions keep a compiler from fusing, so every machine of a cluster gets the same points.
		from, to := float64((1-share)*first), float64(share*last)
		switch {
		case c.logarithmic:
			c.values[i] = tidy(math.Pow(first, 1-share) * math.Pow(last, share))
		case math.Abs(from+to) > 1e-14*math.Abs(to): // otherwise it is 0, but for rounding
			c.values[i] = tidy(from + to)
		}
	}
	c.values[0], c.values[count-1] = first, last
	return nil
}

// tidy rounds away the noise of arithmetic, so that a table says 0.3 and not 0.30000000000000004.
func tidy(value float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 11, 64), 64)
	return rounded
}
