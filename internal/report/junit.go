package report

import (
	"encoding/xml"
	"io"
	"strconv"
)

// A Suite is the checks of one file.
type Suite struct {
	Name  string
	Cases []Case
}

// A Case is one check. It passed if it has neither a Failure nor an Error.
type Case struct {
	Name    string  `xml:"name,attr"`
	Class   string  `xml:"classname,attr"`
	File    string  `xml:"file,attr"`
	Line    int     `xml:"line,attr,omitempty"`
	Seconds float64 `xml:"-"`
	// Failure is an expect that does not hold, and Error whatever kept a check from being made.
	Failure *Fault `xml:"failure"`
	Error   *Fault `xml:"error"`
}

// A Fault says why a [Case] did not pass, in a line and in full.
type Fault struct {
	Message string `xml:"message,attr"`
	Detail  string `xml:",chardata"`
}

// A Tally counts cases.
type Tally struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

// TallyOf counts the cases of the suites.
func TallyOf(suites ...Suite) Tally {
	var tally Tally
	for _, suite := range suites {
		for _, c := range suite.Cases {
			tally.Tests++
			if c.Failure != nil {
				tally.Failures++
			}
			if c.Error != nil {
				tally.Errors++
			}
		}
	}
	return tally
}

type junitDocument struct {
	XMLName xml.Name `xml:"testsuites"`
	Tally
	Suites []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	Tally
	Time  string      `xml:"time,attr"`
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Case
	Time string `xml:"time,attr"`
}

// WriteJUnit writes the suites as the JUnit XML that CI services read.
func WriteJUnit(w io.Writer, suites []Suite) error {
	document := junitDocument{Tally: TallyOf(suites...)}
	for _, suite := range suites {
		out, seconds := junitSuite{Name: suite.Name, Tally: TallyOf(suite)}, 0.0
		for _, c := range suite.Cases {
			out.Cases = append(out.Cases, junitCase{c, decimalSeconds(c.Seconds)})
			seconds += c.Seconds
		}
		out.Time = decimalSeconds(seconds)
		document.Suites = append(document.Suites, out)
	}
	text, err := xml.MarshalIndent(document, "", indent)
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	return err
}

// decimalSeconds avoids an exponent, which the format's readers refuse.
func decimalSeconds(seconds float64) string { return strconv.FormatFloat(seconds, 'f', 3, 64) }
