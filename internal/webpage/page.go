// Package webpage writes report.html: one file, which loads nothing, with the answers, the pictures and the source.
//
// It knows no kind of study. It shows the blocks of [report.Describe] and the pictures of [plot.Files].
package webpage

import (
	_ "embed"
	"fmt"
	"html"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/internal/plot"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

var (
	//go:embed page.css
	style string
	//go:embed boundary.js
	boundaryScript string
	//go:embed solid.js
	solidScript string
)

// A Report is one run of a model.
type Report struct {
	// Model is the file's path, and Overrides are what --set changed in it.
	Model     string
	Overrides []string
	Results   []*ir.Result
	// Files lie beside the page. Their pictures are copied into it.
	Files []plot.File
}

// A document escapes all text that it is given. Markup comes only from formats and from [document.picture].
type document struct{ text strings.Builder }

func (d *document) add(format string, texts ...string) {
	pieces := strings.Split(format, "%s")
	for i, text := range texts {
		d.text.WriteString(pieces[i] + html.EscapeString(strings.ToValidUTF8(text, "\uFFFD")))
	}
	d.text.WriteString(pieces[len(texts)] + "\n")
}

// picture adds SVG from package chart, which has escaped its text.
func (d *document) picture(class, svg string) {
	d.add(`<figure class="%s">`, class)
	d.text.WriteString(svg + "</figure>\n")
}

// HTML returns the page.
func (r Report) HTML() string {
	var d document
	name := filepath.Base(r.Model)
	d.add(`<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">`)
	d.add(`<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">`)
	d.add(`<title>%s</title>`, name)
	d.text.WriteString("<style>\n" + style + "</style></head>\n")
	d.add(`<body><header><h1>%s</h1>`, name)
	for _, override := range r.Overrides {
		d.add(`<p class="override">Solved with <code>%s</code>, in place of the value in the source.</p>`, override)
	}
	d.overview(r.Results)
	d.add(`</header><main>`)
	for i, result := range r.Results {
		files := slices.DeleteFunc(slices.Clone(r.Files), func(file plot.File) bool { return file.Study != result.Study })
		d.study(i, result, files, plot.SolidOf(result, r.Results))
	}
	d.sources(filepath.Dir(r.Model), r.Results)
	d.text.WriteString("</main>\n<script>\n" + boundaryScript + solidScript + "</script></body></html>\n")
	return d.text.String()
}

func anchor(study int) string { return fmt.Sprint("study-", study+1) }

func (d *document) overview(results []*ir.Result) {
	d.add(`<div class="wide"><table class="overview"><tr><th>Study<th>Status<th>Answer<th>Proven bound<th>Gap`)
	for i, result := range results {
		value, bound, gap := report.Figures(result)
		if value != "" && bound == "" && result.Status != ir.Proven {
			bound = "none"
		}
		status := string(result.Status)
		d.add(`<tr><td><a href="#%s">%s</a><td><span class="status %s">%s</span><td>%s<td>%s<td>%s`,
			anchor(i), report.Title(result.Study), status, status, value, bound, gap)
	}
	d.add(`</table></div>`)
}

func (d *document) study(index int, result *ir.Result, files []plot.File, solid *plot.Solid) {
	status := string(result.Status)
	d.add(`<section id="%s"><h2>%s <span class="status %s">%s</span></h2>`, anchor(index), report.Title(result.Study), status, status)
	diagram := slices.IndexFunc(files, func(file plot.File) bool { return file.Diagram })
	for i, block := range report.Describe(result) {
		if !block.Drawing || diagram < 0 {
			d.block(block)
		}
		if i == 0 && diagram >= 0 {
			d.picture("diagram wide", files[diagram].Text)
		}
	}
	d.add(`<div class="pictures">`)
	d.solid(solid)
	for _, file := range files {
		if filepath.Ext(file.Name) == ".svg" && !file.Diagram {
			d.picture("plot", file.Text)
			if file.Boundary {
				d.boundary(result)
			}
		}
	}
	d.add(`</div>`)
	if len(files) > 0 {
		d.add(`<p class="files">Beside this page:`)
		for _, file := range files {
			d.add(`<a href="%s">%s</a>`, url.PathEscape(file.Name), file.Name)
		}
	}
	d.add(`</section>`)
}

func (d *document) block(block report.Block) {
	switch {
	case block.Rows != nil:
		d.table(block.Rows)
	case block.Drawing:
		d.add(`<pre class="wide">%s</pre>`, strings.Join(block.Lines, "\n"))
	default:
		d.add(`<p class="prose">%s</p>`, strings.Join(block.Lines, "\n"))
	}
}

func (d *document) table(rows [][]string) {
	d.add(`<div class="wide"><table>`)
	for i, row := range rows {
		d.add(`<tr>`)
		for k, cell := range row {
			if k == 0 || i == 0 && row[0] == "" {
				d.add(`<th>%s`, cell)
			} else {
				d.add(`<td>%s`, cell)
			}
		}
	}
	d.add(`</table></div>`)
}
