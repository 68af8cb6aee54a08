package region

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// A draw says what kind of model to make up.
type draw struct {
	dimension      int
	control, feeds bool
	tolerance      float64
	// axes is how many of the last species the region is drawn in. With 0 there is no region.
	axes int
}

// model returns kinetics whose rates read only the first species, with a network for the last of those and a region.
// Its constants span up to six decades.
func (d draw) model(random *rand.Rand) string {
	var text strings.Builder
	names := strings.Split("ABCDEFGH"[:d.dimension], "")
	fmt.Fprintf(&text, "species %s, W\n", strings.Join(names, ", "))
	if d.control {
		text.WriteString("control T in 300 .. 360\n")
	}
	decades := []float64{1, 3, 6}[random.IntN(3)]
	constant := func() string {
		value := fmt.Sprintf("%.4g", math.Pow(10, decades*(random.Float64()-0.5)))
		if d.control {
			value += fmt.Sprintf(" * exp(%d * (1/330 - 1/T))", 1000+random.IntN(6000))
		}
		return value
	}
	reactions := 0
	reaction := func(from, to string) {
		law := []string{
			"%[1]s -> %[2]s mass_action %[3]s",
			"%[1]s -> %[2]s mass_action %[3]s",
			"2 %[1]s -> %[2]s mass_action %[3]s",
			"%[1]s -> %[2]s rate %[3]s * %[1]s / (%[5]g + %[1]s)",
			"%[1]s -> %[2]s rate %[3]s * %[1]s / (%[5]g + %[1]s)^2",
			"%[1]s -> %[2]s rate %[3]s * %[1]s^1.5",
			"%[1]s <-> %[2]s mass_action %[3]s, %[4]s",
			"2 %[1]s <-> %[2]s mass_action %[3]s, %[4]s",
			"%[1]s -> %[2]s rate %[3]s * %[1]s * (%[5]g + 10 * %[2]s^2)",
		}
		if to == "W" {
			law = law[:6]
		}
		// In a large model only every third step may be nonlinear, which keeps its proof short.
		reactions++
		if d.dimension > 4 && reactions%3 != 1 {
			law = law[:2]
		}
		saturation := math.Round(1e4*math.Pow(10, -2*random.Float64())) / 1e4
		fmt.Fprintf(&text, "reaction "+law[random.IntN(len(law))]+"\n", from, to, constant(), constant(), saturation)
	}
	for i, name := range names[1:] {
		from := random.IntN(i + 1)
		if d.axes < d.dimension { // in series, so that the last species depends on all
			from = i
		}
		reaction(names[from], name)
	}
	reaction(names[0], "W")
	for range random.IntN(2) + 1 {
		reaction(names[1+random.IntN(len(names)-1)], "W")
	}
	if d.axes < d.dimension {
		reaction(names[len(names)-1], "W")
	}
	text.WriteString("feed { A = 1 }\n")
	if d.feeds {
		fmt.Fprintf(&text, "feed second { A = %.2f, B = %.2f }\n", 0.5*random.Float64(), 0.05+0.3*random.Float64())
	}
	fmt.Fprintf(&text, "network best { maximize %s; tolerance %g [%%] }\n", names[len(names)-1], 100*d.tolerance)
	if axes := strings.Join(names[len(names)-d.axes:], ", "); axes != "" {
		fmt.Fprintf(&text, "region picture { axes %s; tolerance %g [%%] }\n", axes, 100*d.tolerance)
	}
	return text.String()
}

// randomNetwork returns up to four reactors of any type, with bypasses and now and then a recycle.
func randomNetwork(random *rand.Rand, study *ir.Study, typicalTau float64) ir.Network {
	kinetics, count := study.Kinetics, 1+random.IntN(4)
	mixture := func(before int, recycle bool) ir.Mixture {
		last := ir.Source{Index: before - 1}
		if before == 0 {
			last = ir.Source{Feed: true, Index: random.IntN(len(kinetics.Feeds))}
		}
		other := ir.Source{Feed: true, Index: random.IntN(len(kinetics.Feeds))}
		if pick := random.IntN(count + 1); pick < before || recycle && pick < count {
			other = ir.Source{Index: pick}
		}
		if other == last || random.IntN(3) == 0 {
			return ir.Mixture{{Source: last, Fraction: 1}}
		}
		share := 0.9 * random.Float64()
		return ir.Mixture{{Source: last, Fraction: 1 - share}, {Source: other, Fraction: share}}
	}
	var network ir.Network
	scale := typicalTau * math.Pow(10, 2*random.Float64()-1.5)
	for i := range count {
		reactor := ir.Reactor{
			Name: fmt.Sprint("R", i+1), Type: []ir.ReactorType{ir.CSTR, ir.PFR, ir.DSR}[random.IntN(3)],
			Inlet: mixture(i, random.IntN(3) == 0), Tau: scale * math.Pow(10, 2*(random.Float64()-0.5)),
		}
		for _, control := range study.Variables[kinetics.Width():][:kinetics.Controls] {
			value := func() float64 {
				return min(max(control.Lower+(control.Upper-control.Lower)*(2*random.Float64()-0.5), control.Lower), control.Upper)
			}
			profile := ir.Profile{{Value: value()}}
			if reactor.Type != ir.CSTR {
				profile = append(profile, ir.Step{Time: reactor.Tau * (0.1 + 0.8*random.Float64()), Value: value()})
			}
			reactor.Controls = append(reactor.Controls, profile)
		}
		if reactor.Type == ir.DSR {
			reactor.Side, reactor.Alpha = mixture(0, false), ir.Profile{{Value: 3 * random.Float64() / reactor.Tau}}
		}
		network.Reactors = append(network.Reactors, reactor)
	}
	network.Outlet = mixture(count, false)
	return network
}
