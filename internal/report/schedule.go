package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
)

// maxListedVessels is the length beyond which the middle of a schedule is left to the JSON and the CSV table.
const maxListedVessels = 40

// A Vessel is a batch reactor or a holding tank in a schedule.
type Vessel struct {
	Name       string
	IsTank     bool
	Start, End float64
	// Volume is that for a volume of product of 1.
	Volume float64
	// Charge names the feeds and the vessels that fill it.
	Charge []Portion
	// Contents is the stream that it holds at its end.
	Contents []float64
}

// A Portion is a share of a charge.
type Portion struct {
	From  string
	Share float64
}

// HasSchedule reports whether a result is a network of one or more batch reactors.
func HasSchedule(result *ir.Result) bool {
	return result.Study.Batch != nil && result.Network != nil && len(result.Network.Reactors) > 0
}

// Schedule returns the vessels of a batch network in the order in which they start, and then the product.
func Schedule(result *ir.Result) []Vessel {
	network, step := result.Network, result.Study.Batch.Duration
	tankOf := map[int]string{}
	for _, tank := range network.Tanks {
		tankOf[tank.Holds] = tank.Name
	}
	charge := func(mixture ir.Mixture, time float64) (portions []Portion) {
		for _, part := range mixture {
			from := sourceName(result.Study, network, part.Source)
			if i := part.Source.Index; !part.Source.Feed && time > network.Reactors[i].Start+network.Reactors[i].Tau+step/2 {
				from = tankOf[i]
			}
			portions = append(portions, Portion{from, part.Fraction})
		}
		return portions
	}
	var vessels []Vessel
	for _, r := range network.Reactors {
		vessels = append(vessels, Vessel{r.Name, false, r.Start, r.Start + r.Tau, r.Volume, charge(r.Inlet, r.Start), r.Outlet})
	}
	for _, tank := range network.Tanks {
		r := network.Reactors[tank.Holds]
		vessels = append(vessels, Vessel{tank.Name, true, tank.Start, tank.End, tank.Volume, []Portion{{r.Name, 1}}, r.Outlet})
	}
	slices.SortStableFunc(vessels, func(a, b Vessel) int { return cmp.Compare(math.Round(a.Start/step), math.Round(b.Start/step)) })
	finish := finishOf(network)
	product, _ := outletStream(result)
	return append(vessels, Vessel{"product", true, finish, finish, 1, charge(network.Outlet, finish), product})
}

func finishOf(network *ir.Network) float64 {
	finish := 0.0
	for _, r := range network.Reactors {
		finish = max(finish, r.Start+r.Tau)
	}
	return finish
}

// Recipe describes a vessel's charge.
func (v Vessel) Recipe() string {
	if len(v.Charge) == 1 {
		return v.Charge[0].From
	}
	text := ""
	for _, portion := range v.Charge {
		text += " + " + share(portion.Share) + " " + portion.From
	}
	return text[len(" + "):]
}

// scheduleSummary is the subject of the sentence that gives the answer, for a network that has reactors.
func scheduleSummary(study *ir.Study, network *ir.Network) string {
	time := brief(finishOf(network), TimeUnit(study))
	if len(network.Reactors) == 1 && len(network.Outlet) == 1 {
		return "a single batch of " + time
	}
	vessels := Count(len(network.Reactors), "batch reactor")
	if len(network.Tanks) > 0 {
		vessels += " and " + Count(len(network.Tanks), "holding tank")
	}
	return fmt.Sprintf("a schedule of %s, over %s,", vessels, time)
}

func writeSchedule(p *page, result *ir.Result) {
	if !HasSchedule(result) {
		return
	}
	study, time := result.Study, TimeUnit(result.Study)
	vessels := Schedule(result)
	plan := [][]string{{"", "type", Heading("from", time), Heading("to", time), "volume", "charge"}}
	contents := [][]string{{""}}
	variables := study.Variables[:study.Kinetics.Width()]
	for _, variable := range variables {
		contents[0] = append(contents[0], Heading(variable.Name, variable.Unit))
	}
	moment := func(value float64) string { return number(time.Show(value), fullDigits, nearest) }
	listed := map[string]bool{}
	for i, v := range vessels {
		if len(vessels) > maxListedVessels && min(i, len(vessels)-1-i) >= maxListedVessels/4 {
			if i == maxListedVessels/4 {
				plan, contents = append(plan, gapRow(len(plan[0]))), append(contents, gapRow(len(contents[0])))
			}
			continue
		}
		listed[v.Name] = true
		kind := "batch"
		if v.IsTank {
			kind = "tank"
		}
		plan = append(plan, []string{v.Name, kind, moment(v.Start), moment(v.End), plain(v.Volume), v.Recipe()})
		if !v.IsTank || i == len(vessels)-1 {
			row := []string{v.Name}
			for k, value := range v.Contents {
				row = append(row, plain(variables[k].Unit.Show(value)))
			}
			contents = append(contents, row)
		}
	}
	plan[len(plan)-1][1], plan[len(plan)-1][3] = "", ""
	notes := []string{"Volumes are shares of the product's."}
	if len(listed) < len(vessels) {
		notes = append(notes, "--json and --out give the whole schedule.")
	}
	for i := range result.Network.Reactors {
		reactor := &result.Network.Reactors[i]
		for _, course := range Courses(study, reactor) {
			if listed[reactor.Name] {
				notes = append(notes, reactor.Name+": "+describeCourse(course, time)+".")
			}
		}
	}
	p.table(plan)
	p.block(notes...)
	p.table(contents)
}

func gapRow(cells int) []string { return append([]string{"…"}, make([]string, cells-1)...) }

type jsonTank struct {
	Name   string  `json:"name"`
	Holds  string  `json:"holds"`
	Start  float64 `json:"start"`
	End    float64 `json:"end"`
	Volume float64 `json:"volume"`
}

func tanksJSON(network *ir.Network) []jsonTank {
	var tanks []jsonTank
	for _, tank := range network.Tanks {
		tanks = append(tanks, jsonTank{tank.Name, network.Reactors[tank.Holds].Name, tank.Start, tank.End, tank.Volume})
	}
	return tanks
}
