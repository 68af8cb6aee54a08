package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// figurePrefix starts the names under which a result's own figures stand among its values.
const figurePrefix = "result."

// valueUnits returns the unit of each name that a result's values may hold.
func valueUnits(study *ir.Study) map[string]ir.Unit {
	units := map[string]ir.Unit{figurePrefix + "volume": volumeUnit(study)}
	if study.Objective != nil {
		units[figurePrefix+"objective"] = study.Objective.Unit
		units[figurePrefix+"bound"] = study.Objective.Unit
	}
	for _, variable := range study.Variables {
		if _, known := units[variable.Name]; !known {
			units[variable.Name] = variable.Unit
		}
	}
	for _, let := range study.Lets {
		units[let.Name] = let.Unit
	}
	return units
}

// volumeUnit is the product of the units of a study's axes.
func volumeUnit(study *ir.Study) ir.Unit {
	product := ir.Unit{Factor: 1}
	var si, shown []string
	for _, axis := range study.Axes {
		unit := study.Variables[axis].Unit
		product.Factor *= cmp.Or(unit.Factor, 1)
		si, shown = append(si, unit.SI), append(shown, unit.Shown)
	}
	product.SI, product.Shown = multiplyUnits(si), multiplyUnits(shown)
	return product
}

func multiplyUnits(names []string) string {
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
	if len(names) == 1 {
		return names[0]
	}
	powers := map[string]int{}
	var factors []string
	for _, name := range names {
		if powers[name]++; powers[name] == 1 {
			factors = append(factors, name)
		}
	}
	for i, name := range factors {
		factors[i] = enclose(name)
		if powers[name] > 1 {
			factors[i] += "^" + strconv.Itoa(powers[name])
		}
	}
	return strings.Join(factors, "*")
}

func enclose(unit string) string {
	if strings.ContainsAny(unit, "*/^ ") {
		return "(" + unit + ")"
	}
	return unit
}

// TimeUnit is the unit of a study's residence times.
func TimeUnit(study *ir.Study) ir.Unit { return study.Variables[study.Kinetics.Tau()].Unit }

// A Course is a value that is chosen along a reactor: a control, or a DSR's alpha.
type Course struct {
	Variable ir.Variable
	Profile  ir.Profile
}

// Courses returns the controls of a reactor, and then its alpha.
func Courses(study *ir.Study, reactor *ir.Reactor) []Course {
	var courses []Course
	for i, profile := range reactor.Controls {
		if len(profile) > 0 {
			courses = append(courses, Course{study.Variables[study.Kinetics.Width()+i], profile})
		}
	}
	if len(reactor.Alpha) > 0 {
		courses = append(courses, Course{ir.Variable{Name: "alpha", Unit: FlowUnit(study)}, reactor.Alpha})
	}
	return courses
}
