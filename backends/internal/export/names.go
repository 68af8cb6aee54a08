package export

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// maxStem leaves room for a suffix within GAMS's 63 characters, the tightest limit of any format.
const maxStem = 52

// reservedWords are the keywords of LP, MPS and GAMS, and the functions that a GAMS file calls.
const reservedWords = `
	bin binaries binary bound bounds end free gen general generals inf infinity int integer integers lazy max maximise
	maximize maximum min minimise minimize minimum nan semi semis sos st subject such that to user
	bnd columns endata marker name ranges rhs rows
	abort acronym acronyms alias all and assign break card continue diag display do else elseif eps eq equation equations
	execute file files for function functions ge gt if le loop lt maximizing minimizing model models na ne negative no
	nonnegative not option options or ord parameter parameters positive procedure prod put putclear putclose puthd putpage
	puttl repeat sameas sand scalar scalars semicont semiint set sets singleton smax smin solve sor sos1 sos2 sum system
	table tables then undf until using variable variables while xor yes
	abs exp log power sqr sqrt tanh lp mip nlp dnlp minlp`

const greekLetters = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma
	tau upsilon phi chi psi omega`

// A namer hands out names that are legal in every format, and distinct even where case is ignored.
type namer struct {
	reserved, greek []string
	// uses counts how often each name, in lower case, has been asked for.
	uses map[string]int32
	// changed pairs each name that differs from the model's with the original.
	changed [][2]string
}

func newNamer(capacity int) *namer {
	reserved := strings.Fields(reservedWords)
	slices.Sort(reserved)
	return &namer{reserved: reserved, greek: strings.Fields(greekLetters), uses: make(map[string]int32, capacity)}
}

// name also records the way back to the original.
func (n *namer) name(original string) string {
	name := n.fresh(original)
	if name != original {
		n.changed = append(n.changed, [2]string{name, original})
	}
	return name
}

func (n *namer) fresh(original string) string {
	stem := n.legal(original)
	for name := stem; ; {
		key := strings.ToLower(name)
		if n.uses[key]++; n.uses[key] == 1 {
			return name
		}
		// Counting on from the stem's own uses keeps a thousand rows of one name from costing a million tries.
		if name != stem {
			key = strings.ToLower(stem)
			n.uses[key]++
		}
		name = stem + "_" + strconv.Itoa(int(n.uses[key]))
	}
}

func (n *namer) legal(original string) string {
	stem := make([]byte, 0, maxStem)
	for _, r := range original {
		lower := unicode.ToLower(r)
		switch {
		case 'a' <= lower && lower <= 'z' && r < unicode.MaxASCII, '0' <= r && r <= '9':
			stem = append(stem, byte(r))
		case 'α' <= lower && lower <= 'ω':
			stem = append(stem, n.greek[lower-'α']...)
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			stem = strconv.AppendInt(append(stem, 'u'), int64(r), 16)
		default:
			stem = append(stem, '_')
		}
	}
	name := string(stem[:min(len(stem), maxStem)])
	lower := strings.ToLower(name)
	// An LP reader may take a leading e for the exponent of the coefficient before it.
	if _, reserved := slices.BinarySearch(n.reserved, lower); reserved || lower == "" || lower[0] < 'a' || lower[0] == 'e' {
		return "x_" + name
	}
	return name
}

// writeMap lists the names that were changed.
func (n *namer) writeMap(out *output, marker string) {
	if len(n.changed) > 0 {
		out.text(marker).line("Variables' names in this file, and in the model:")
	}
	for _, pair := range n.changed {
		out.text(marker).text("  ").text(pair[0]).text(" = ").line(commentText(pair[1]))
	}
}
