package lang

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/rxn-lang/rxn/lang/diag"
)

func mustFormat(t *testing.T, text string) string {
	t.Helper()
	formatted, err := Format("m.rxn", []byte(text))
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	if again, err := Format("m.rxn", formatted); string(again) != string(formatted) {
		t.Fatalf("a second pass turns\n%s\ninto\n%s\n%v", formatted, again, err)
	}
	return string(formatted)
}

var layouts = [][2]string{
	{"", ""},
	{"\n\n # only  \n\n", "# only\n"},
	{"species   A,B ;state H", "species A, B; state H\n"},
	{"let x=- a- -b*c ^ - 2/f ( y , z=1[s] ) . w", "let x = -a - -b * c^-2 / f(y, z = 1 [s]).w\n"},
	{"func f (x)=-x\nvar x in-1..+2 start-1", "func f(x) = -x\nvar x in -1 .. +2 start -1\n"},
	{"require(a)and not(b)\nmaximize-x", "require (a) and not (b)\nmaximize -x\n"},
	{"let x = max(0, 1,5)", "let x = max(0, 1,5)\n"},
	{"let\u00a0r=k·A²−x⁻¹", "let r = k · A² − x⁻¹\n"},
	{
		"reaction 2A->0 rate-k # a\nreaction 0.5 O2+rate⇌B mass_action 1, 2#b\n\nreaction A->B rate(k)",
		"reaction 2A -> 0            rate -k           # a\nreaction 0.5 O2 + rate ⇌ B  mass_action 1, 2  #b\n\nreaction A -> B  rate (k)\n",
	},
	{
		"design d\n{\n\n\tchoose c { option a{ }\n option none\n option long{let x=1;let y=2}}\n\n\n# last\n\n}",
		"design d {\n  choose c {\n    option a    {}\n    option none\n    option long { let x = 1; let y = 2 }\n  }\n\n  # last\n}\n",
	},
	{"network n # why\n{ maximize A }", "network n  # why\n{ maximize A }\n"},
	{
		"design d {\nlet x = a + # one\n# two\nf(\nb,\ng(c\n)\n)\nstream s = {\nA=1\nB=2,\n}\n}",
		"design d {\n  let x = a +  # one\n    # two\n    f(\n      b,\n      g(c\n      )\n    )\n  stream s = {\n    A = 1\n    B = 2,\n  }\n}\n",
	},
}

func TestLayout(t *testing.T) {
	for _, test := range layouts {
		if got := mustFormat(t, test[0]); got != test[1] {
			t.Errorf("%s\nbecomes\n%s\nwant\n%s", test[0], got, test[1])
		}
	}
}

// samples returns every example, and every model of the reference and the manual.
func samples(tb testing.TB) (models []string) {
	block := regexp.MustCompile("(?s)```rxn[^\n]*\n(.*?)```")
	for _, pattern := range []string{"../examples/*/*.rxn", "../*.md", "../docs/*.md"} {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			data, err := os.ReadFile(path)
			if err != nil {
				tb.Fatal(err)
			}
			if filepath.Ext(path) == ".rxn" {
				models = append(models, string(data))
			}
			for _, match := range block.FindAllStringSubmatch(string(data), -1) {
				if _, err := Parse(path, []byte(match[1])); err == nil { // The manual also shows mistakes.
					models = append(models, match[1])
				}
			}
		}
	}
	for _, rule := range keywords {
		models = append(models, strings.ReplaceAll(rule.example, "…", ""))
	}
	return models
}

func TestLayoutDoesNotDependOnSpacing(t *testing.T) {
	spaces := regexp.MustCompile(`#.*|\[.*?\]|".*?"| +|\n`)
	for _, model := range samples(t) {
		ragged := spaces.ReplaceAllStringFunc(model, func(text string) string {
			if strings.TrimSpace(text) == "" {
				return " \t" + text + "  "
			}
			return text
		})
		if got, want := mustFormat(t, ragged), mustFormat(t, model); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

func TestFormatKeepsTheEncodingAndTheLineEnds(t *testing.T) {
	for _, saved := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		before, _ := saved.NewEncoder().String("param T=25[°C]\r\n\r\n\r\n # é\r\n")
		want, _ := saved.NewEncoder().String("param T = 25 [°C]\r\n\r\n# é\r\n")
		if got := mustFormat(t, before); got != want {
			t.Errorf("%v: got %q, want %q", saved, got, want)
		}
	}
}

func TestFormatRefusesWhatItWouldDamage(t *testing.T) {
	for text, want := range map[string]diag.Code{
		"let x = ":                     diag.Syntax,
		"let x = 0,5":                  diag.DecimalComma,
		"\ufefflet x=1 # broken \xff ": diag.Unreadable,
		"let x = " + strings.Repeat("(\n", 190) + strings.Repeat("#\n", 30_000) + "1" + strings.Repeat(")", 190): diag.Limit,
	} {
		if got, err := Format("m.rxn", []byte(text)); got != nil || !diag.From(err).Has(want) {
			t.Errorf("%.30q: got %.30q and %v, want the code %s", text, got, err, want)
		}
	}
}

func FuzzFormat(f *testing.F) {
	for _, model := range samples(f) {
		f.Add(model)
	}
	for _, test := range layouts {
		f.Add(test[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		// In other encodings, a change of spacing may change which one the bytes look like, and Format refuses.
		text = strings.ReplaceAll(Decode([]byte(text)), "\x00", "")
		if _, err := Parse("m.rxn", []byte(text)); err == nil {
			mustFormat(t, text)
		}
	})
}
