package units_test

import (
	"math"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

func parse(text string) (units.Unit, error) {
	return units.Parse(diag.NewFile("unit", text).Span(0, len(text)))
}

var conversions = []struct {
	text, si string
	one      float64
}{
	{"1", "", 1}, {"%", "", 0.01}, {"1/min", "1/s", 1.0 / 60}, {"mol/L", "mol/m^3", 1000}, {"mM", "mol/m^3", 1},
	{"L/(mol*s)", "m^3/(mol*s)", 1e-3}, {"L/mol/s", "m^3/(mol*s)", 1e-3}, {"mol L^-1 s^-1", "mol/(m^3*s)", 1000},
	{"µmol·dm⁻³", "mol/m^3", 1e-3}, {"μg", "kg", 1e-9}, {"(L/mol)^0.5/min", "m^1.5/(mol^0.5*s)", math.Sqrt(1e-3) / 60},
	{"g^(2/3)", "kg^(2/3)", 0.01}, {"m^(-1/2)", "1/m^0.5", 1}, {"dam", "m", 10}, {"kt", "kg", 1e6}, {"ft^3", "m^3", 0.028316846592},
	{"gal", "m^3", 0.003785411784}, {"lbmol", "mol", 453.59237}, {"lb", "kg", 0.45359237}, {"d", "s", 86400}, {"yr", "s", 31557600},
	{"psi", "kg/(m*s^2)", 6894.757293168362}, {"atm", "kg/(m*s^2)", 101325}, {"mbar", "kg/(m*s^2)", 100}, {"hPa", "kg/(m*s^2)", 100},
	{"kcal", "kg*m^2/s^2", 4184}, {"kWh", "kg*m^2/s^2", 3.6e6}, {"Btu/(lb*degF)", "m^2/(s^2*K)", 4186.8}, {"V*A/W", "", 1},
	{"kJ/(kg*°C)", "m^2/(s^2*K)", 1000}, {"degC", "K", 274.15}, {"℃", "K", 274.15}, {"degF", "K", 460.67 / 1.8}, {"degR", "K", 1 / 1.8},
	{"kEUR/t", "EUR/kg", 1}, {"USD/h", "USD/s", 1.0 / 3600},
}

func TestConversions(t *testing.T) {
	for _, test := range conversions {
		unit, err := parse(test.text)
		if got := unit.ToSI(1); err != nil || unit.Dimension().String() != test.si || math.Abs(got/test.one-1) > 1e-14 {
			t.Errorf("1 %s is %v %s (%v), want %v %s", test.text, got, unit.Dimension(), err, test.one, test.si)
		}
	}
}

func TestPrefixesAreExact(t *testing.T) {
	for _, text := range []string{"mol/L", "kmol/m^3", "M", "mmol/cm^3", "mol/dm^3", "umol/uL"} {
		if got := units.MustParse(text).Factor(); got != 1000 {
			t.Errorf("%s is %v mol/m^3", text, got)
		}
	}
}

var faults = map[string]string{
	"L/mol s": "1:7: error[bad-unit]: this unit has two readings", "J/mol*K": "two readings", "mol/Lx": "1:5: error[bad-unit]: unknown unit `Lx`",
	"kmin": "unknown unit", "m3": "needs a `^`", "s-1": "needs a `^`", "": "expected a unit", "(m": "expected `)`", "m)": "the end of the unit",
	"m^": "a number as the exponent", "1000 kg": "the only number", "m^(1/0)": "simple fraction", "m^0.1234567": "simple fraction", "km^999": "too large",
}

func TestFaults(t *testing.T) {
	for text, want := range faults {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("[%s]: got %v, want %s", text, err, want)
		}
	}
}

func TestRationalPowers(t *testing.T) {
	concentration := units.MustParse("mol/L").Dimension()
	for _, exponents := range [][2]float64{{1.0 / 3, 2.0 / 3}, {0.37, 0.63}, {1.234567, -0.234567}, {1 - 1.1, 1.1}, {1 - 1.001, 1.001}} {
		first, _ := concentration.Pow(exponents[0])
		second, _ := concentration.Pow(exponents[1])
		if got := first.Mul(second); got != concentration {
			t.Errorf("the powers %v multiply to %s", exponents, got)
		}
	}
}

func TestIn(t *testing.T) {
	for _, test := range []struct{ dimension, preferred, want string }{
		{"m^3/(mol*s)", "mol/L 1/min", "L/(mol*min)"},
		{"s", "m^3/(kmol*h) min", "h"},
		{"mol/(m^3*s)", "mM 1/h", "mM/h"},
		{"mol/s", "mM 1/h", "mol/h"},
		{"m^2", "L", "m^2"},
		{"K/s", "degC min", "K/min"},
		{"m^1.5/(mol^0.5*s)", "mol/L", "L^0.5/(mol^0.5*s)"},
	} {
		var preferred []units.Unit
		for text := range strings.FieldsSeq(test.preferred) {
			preferred = append(preferred, units.MustParse(text))
		}
		if got := units.MustParse(test.dimension).Dimension().In(preferred).String(); got != test.want {
			t.Errorf("%s from %s is %s, want %s", test.dimension, test.preferred, got, test.want)
		}
	}
}

// FuzzParse checks that a unit's own spelling reads back as the same unit.
func FuzzParse(f *testing.F) {
	for _, test := range conversions {
		f.Add(test.text)
	}
	for text := range faults {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		unit, err := parse(text)
		if err != nil || unit.String() == "" || len(unit.String()) > 200 {
			return
		}
		again, err := parse(unit.String())
		if err != nil || again.Dimension() != unit.Dimension() || math.Abs(again.Factor()/unit.Factor()-1) > 1e-9 {
			t.Errorf("[%s] is spelled [%s], which reads as [%s]: %v", text, unit, again, err)
		}
	})
}
