package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// gridRoom is how far, relatively, a design may move a value of a network that was found on a grid.
const gridRoom = 1e-4

// Designs writes the networks of results as a model that includes the one at path, and has a design for each.
// Overrides are those of --set.
func Designs(path string, overrides []string, results []*ir.Result) string {
	var text strings.Builder
	fmt.Fprintf(&text, "# Networks that rxn has found, as designs to edit.\n\ninclude \"%s\"\n", path)
	for _, result := range results {
		if result.Network == nil {
			fmt.Fprintf(&text, "\n# %s has no network: it is %s.\n", result.Study.Name, result.Status)
			continue
		}
		// A study that names no method has its network polished, whatever found it.
		d := &draft{Result: result, taken: slices.Clone(result.Study.Names)}
		d.onGrid = result.Study.Method == ir.MethodIDEAS || result.Study.Method == ir.MethodSegregated
		fmt.Fprintf(&text, "\ndesign %s {\n", result.Study.Name)
		for _, line := range d.lines(overrides) {
			fmt.Fprintln(&text, strings.TrimRight("  "+line, " "))
		}
		text.WriteString("}\n")
	}
	return text.String()
}

// A draft is a design on its way from a network. Every size is a decision that starts where the network has it.
type draft struct {
	*ir.Result
	onGrid bool
	// taken are the names in use, and outlets that of each reactor's.
	taken, outlets     []string
	decisions, streams []string
}

func (d *draft) lines(overrides []string) []string {
	study := d.Study
	for _, reactor := range d.Network.Reactors {
		d.outlets = append(d.outlets, d.fresh(reactor.Name))
	}
	for i := range d.Network.Reactors {
		d.reactor(i)
	}
	outlet := d.mixture(d.Network.Outlet, "out")
	if len(d.Network.Outlet) > 1 || d.Network.Outlet[0].Source.Feed {
		name := d.fresh("out")
		d.streams, outlet = append(d.streams, fmt.Sprintf("stream %s = %s", name, outlet)), name
	}
	lines := d.definitions(overrides)
	if d.onGrid && len(d.decisions) > 0 {
		lines = append(lines, "# These ranges hold the network on its grid. Widen them, and it may improve.")
	}
	lines = slices.Concat(lines, d.decisions, []string{""}, d.streams, []string{"outlet " + outlet, ""})
	if objective := study.Objective; objective != nil {
		lines = append(lines, map[bool]string{true: "maximize ", false: "minimize "}[objective.Maximize]+objective.Span.Text())
	}
	for _, condition := range study.Require {
		lines = append(lines, "require "+condition.Span.Text())
	}
	for _, condition := range study.Always {
		lines = append(lines, "always "+condition.Span.Text())
	}
	if d.Objective != nil && *d.Objective != 0 {
		lines = append(lines, fmt.Sprintf("expect result.objective == %s within 0.1 [%%]", literal(*d.Objective, study.Objective.Unit, fullDigits)))
	}
	return lines
}

// definitions returns the study's own params and lets, after the overrides that those leave in force.
func (d *draft) definitions(overrides []string) (lines []string) {
	nameOf := func(definition string) string {
		words := strings.Fields(strings.Replace(definition, "=", " ", 1))
		return words[min(1, len(words)-1)]
	}
	for _, local := range d.Study.Locals {
		lines = append(lines, local.Text())
	}
	for _, override := range slices.Backward(overrides) {
		name, value, _ := strings.Cut(override, "=")
		line := fmt.Sprintf("param %s = %s", strings.TrimSpace(name), strings.TrimSpace(value))
		if !slices.ContainsFunc(lines, func(other string) bool { return nameOf(other) == nameOf(line) }) {
			lines = slices.Insert(lines, 0, line)
		}
	}
	return lines
}

func (d *draft) fresh(name string) string {
	for slices.Contains(d.taken, name) {
		name += "_"
	}
	d.taken = append(d.taken, name)
	return name
}

// literal writes a value as the language reads it.
func literal(value float64, unit ir.Unit, digits int) string {
	text := strconv.FormatFloat(unit.Show(value), 'g', digits, 64)
	if unit.Shown == "" {
		return text
	}
	return text + " [" + unit.Shown + "]"
}

// decide declares a variable, and returns its name.
func (d *draft) decide(name string, value, lower, upper float64, unit ir.Unit) string {
	const digits = 8
	if d.onGrid {
		lower, upper = max(lower, value-gridRoom*math.Abs(value)), min(upper, value+gridRoom*math.Abs(value))
	}
	name = d.fresh(name)
	d.decisions = append(d.decisions, fmt.Sprintf("var %s in %s .. %s start %s",
		name, literal(lower, unit, digits), literal(upper, unit, digits), literal(min(max(value, lower), upper), unit, digits)))
	return name
}

// roomy returns a round number, in the shown unit, that is several times a value.
func roomy(value float64, unit ir.Unit) float64 {
	if value == 0 {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(unit.Show(4*value), 'g', 1, 64), 64)
	return rounded * value / unit.Show(value)
}

// mixture writes a mixture, with a decision for each share but the largest.
func (d *draft) mixture(mixture ir.Mixture, user string) string {
	name := func(source ir.Source) string {
		if source.Feed {
			return d.Study.Kinetics.Feeds[source.Index].Name
		}
		return d.outlets[source.Index]
	}
	largest := slices.MaxFunc(mixture, func(a, b ir.Share) int { return int(math.Copysign(1, a.Fraction-b.Fraction)) })
	var terms []string
	rest := "1"
	for _, share := range mixture {
		if share.Source != largest.Source {
			weight := d.decide(name(share.Source)+"_to_"+user, share.Fraction, 0, 1, ir.Unit{})
			terms, rest = append(terms, weight+" * "+name(share.Source)), rest+" - "+weight
		}
	}
	if terms == nil {
		return name(largest.Source)
	}
	return strings.Join(append(terms, "("+rest+") * "+name(largest.Source)), " + ")
}

// reactor writes a reactor. Its profiles are free again, except that on a grid each stretch of them is a reactor of its own.
func (d *draft) reactor(index int) {
	r, time := d.Network.Reactors[index], TimeUnit(d.Study)
	inlet, stretches := d.mixture(r.Inlet, d.outlets[index]), simulate.Stretches(r)
	if !d.onGrid {
		stretches[0].Duration, stretches = r.Tau, stretches[:1]
	}
	for k, stretch := range stretches {
		name := d.outlets[index]
		if k < len(stretches)-1 {
			name = d.fresh(name + "_" + strconv.Itoa(k+1))
		}
		arguments := []string{inlet, d.decide("t_"+name, stretch.Duration, 0, roomy(stretch.Duration, time), time)}
		for i, value := range stretch.Controls {
			if control := d.Study.Variables[d.Study.Kinetics.Width()+i]; d.onGrid || len(r.Controls[i]) == 1 {
				arguments = append(arguments, control.Name+" = "+d.decide(control.Name+"_"+name, value, control.Lower, control.Upper, control.Unit))
			}
		}
		if r.Type == ir.DSR {
			arguments = append(arguments, "side = "+d.mixture(r.Side, name+"_side"), "alpha = 0 .. "+d.mostAlpha(r.Alpha))
		}
		d.streams, inlet = append(d.streams, fmt.Sprintf("stream %s = %s(%s)", name, r.Type, strings.Join(arguments, ", "))), name
	}
}

func (d *draft) mostAlpha(profile ir.Profile) string {
	most, perTime := 0.0, ir.Unit{}
	for _, step := range profile {
		most = max(most, step.Value)
	}
	if time := TimeUnit(d.Study); time.Shown != "" {
		perTime = ir.Unit{Shown: "1/" + time.Shown, Factor: time.Show(1)}
	}
	return literal(2*most, perTime, 2)
}
