package report

import (
	"strconv"

	"github.com/rxn-lang/rxn/ir"
)

type jsonRound struct {
	Grid      int      `json:"grid,omitempty"`
	Modules   int      `json:"modules,omitempty"`
	Objective *float64 `json:"objective,omitempty"`
}

func historyJSON(result *ir.Result) (rounds []jsonRound) {
	for _, round := range result.History {
		rounds = append(rounds, jsonRound(round))
	}
	return rounds
}

// writeHistory shows how the objective improved with the grid, or with the number of modules.
func writeHistory(p *page, result *ir.Result) {
	objective := result.Study.Objective
	if len(result.History) == 0 || objective == nil {
		return
	}
	rows := [][]string{{"", Heading("objective", objective.Unit)}}
	for _, round := range result.History {
		size := Count(round.Modules, "module")
		if round.Grid > 0 {
			size = "grid " + strconv.Itoa(round.Grid)
		}
		value := "no network"
		if round.Objective != nil {
			value = number(objective.Unit.Show(*round.Objective), fullDigits, nearest)
		}
		rows = append(rows, []string{size, value})
	}
	p.table(rows)
}
