package diag

import (
	"slices"
	"strings"
)

// Suggest sets the hint to "did you mean …?" if one of the known names is close to the unknown one, and returns d.
func (d *Diagnostic) Suggest(unknown string, known []string) *Diagnostic {
	const longest = 64
	wanted := []rune(strings.ToLower(unknown))
	if len(wanted) > longest {
		return d
	}
	best, fewest := "", min(max(1, len(wanted)/3), 3)
	for _, name := range known {
		if len(name) > 4*(longest+fewest) {
			continue
		}
		candidate := []rune(strings.ToLower(name))
		if name == unknown || len(candidate) > len(wanted)+fewest || len(candidate) < len(wanted)-fewest {
			continue
		}
		edits := editDistance(wanted, candidate, fewest)
		if edits >= max(len(wanted), len(candidate)) {
			continue // nothing in common
		}
		if edits < fewest || edits == fewest && (best == "" || name < best) {
			best, fewest = name, edits
		}
	}
	if best == "" {
		return d
	}
	return d.WithHint("did you mean %s?", best)
}

// editDistance counts insertions, deletions, changes and swaps of neighbours. It is exact only up to most.
func editDistance(a, b []rune, most int) int {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	rows := make([]int, 3*(len(b)+1))
	older, last, row := rows[:len(b)+1], rows[len(b)+1:2*(len(b)+1)], rows[2*(len(b)+1):]
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, last, row = last, row, older
		row[0] = i + 1
		for j := range b {
			change := last[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
		if slices.Min(row) > most {
			return most + 1
		}
	}
	return row[len(b)]
}
