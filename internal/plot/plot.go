// Package plot turns results into the pictures, tables and meshes of an output folder.
package plot

import (
	"encoding/csv"
	"strconv"
	"strings"
	"unicode"

	"github.com/rxn-lang/rxn/ir"
)

// A File is one picture, table or mesh.
type File struct {
	// Name is safe as a file's name on any system, and differs from the others' in more than case.
	Name string
	Text string
	// Study is the one that the file belongs to.
	Study *ir.Study
	// Diagram is set on the picture that says what the text's own drawing does.
	Diagram bool
	// Boundary is set on the picture of a region that has [Corners].
	Boundary bool
}

// Files returns what there is to show of the results of one model.
func Files(results []*ir.Result) []File {
	out := &folder{results: results, taken: map[string]bool{}}
	for _, result := range results {
		out.study = result.Study
		// Each part adds nothing for a result that lacks what it draws. The HTML report shows every picture, in this order.
		for _, add := range []func(*ir.Result){
			out.addDiagram,
			out.addRegion,
			out.addInteriors,
			out.addSchedule,
			out.addProfiles,
			out.addOperation,
			out.addProcedure,
			out.addRecipe,
		} {
			add(result)
		}
	}
	return out.files
}

type folder struct {
	results []*ir.Result
	// study is the one whose files are being added.
	study *ir.Study
	files []File
	taken map[string]bool
}

// add names a file after the given parts.
func (f *folder) add(text, extension string, parts ...string) {
	stem := safeStem(strings.Join(parts, "-"))
	name := stem + extension
	for copies := 2; f.taken[strings.ToLower(name)]; copies++ {
		name = stem + "~" + strconv.Itoa(copies) + extension
	}
	f.taken[strings.ToLower(name)] = true
	f.files = append(f.files, File{Name: name, Text: text, Study: f.study})
}

func safeStem(name string) string {
	const maxBytes = 200
	var stem strings.Builder
	for _, r := range name {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' {
			r = '_'
		}
		if stem.Len() < maxBytes {
			stem.WriteRune(r)
		}
	}
	// Windows takes these names for devices, whatever their extension.
	switch strings.TrimRight(strings.ToLower(stem.String()), "0123456789") {
	case "", "con", "prn", "aux", "nul", "com", "lpt":
		stem.WriteByte('_')
	}
	return stem.String()
}

// csvText writes a table whose cells come from [TextCell] and [numberCell].
func csvText(rows [][]string) string {
	var text strings.Builder
	_ = csv.NewWriter(&text).WriteAll(rows) // A Builder takes every write.
	return text.String()
}

// TextCell keeps a spreadsheet from taking text for a formula.
func TextCell(text string) string {
	if text != "" && strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return "'" + text
	}
	return text
}

func numberCell(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }
