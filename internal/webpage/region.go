package webpage

import (
	"encoding/json"
	"strconv"

	"github.com/rxn-lang/rxn/internal/plot"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// boundary adds the panel that boundary.js fills, and what it fills it from: the network of each corner.
func (d *document) boundary(result *ir.Result) {
	study, region := result.Study, result.Region
	d.add(`<aside class="origin" aria-live="polite"><div class="shown">`)
	d.add(`<p class="hint">Point at the region's boundary, or walk it with the arrow keys, to see the network that makes each point.</p></div>`)
	for _, axis := range region.Axes {
		variable := study.Variables[axis]
		d.add(`<data data-name="%s" data-unit="%s"></data>`, variable.Name, variable.Unit.Shown)
	}
	for _, corner := range plot.Corners(result) {
		d.add(`<template data-vertex="%s" data-values="%s" data-mixes="%s"><p>%s</p>`,
			strconv.Itoa(corner.Vertex), asJSON(corner.Point), strconv.FormatBool(corner.Mixes), report.Summary(study, corner.Network))
		if picture := plot.Diagram(study, corner.Network); picture != "" {
			d.picture("diagram", picture)
		}
		d.add(`</template>`)
	}
	d.add(`</aside>`)
}

// solid adds a region of three axes, which solid.js draws and turns.
func (d *document) solid(solid *plot.Solid) {
	if solid != nil {
		d.add(`<figure class="solid"><canvas tabindex="0" role="img" aria-label="The region in three dimensions" data-solid="%s"></canvas>`, asJSON(solid))
		d.add(`<figcaption class="hint">Drag, or use the arrow keys, to turn the region. A corner has the colour of what makes it; faces are mixtures.</figcaption></figure>`)
	}
}

func asJSON[T *plot.Solid | [2]float64](value T) string {
	text, _ := json.Marshal(value) // A region's vertices are finite.
	return string(text)
}
