package report

import "github.com/rxn-lang/rxn/ir"

type jsonPlant struct {
	Stages     []jsonStage         `json:"stages"`
	Transfers  []jsonPlantTransfer `json:"transfers"`
	Structures []jsonStructure     `json:"structures"`
}

type jsonStage struct {
	Equipment string                  `json:"equipment"`
	Name      string                  `json:"name,omitempty"`
	Start     float64                 `json:"start"`
	Duration  float64                 `json:"duration"`
	Controls  map[string][][2]float64 `json:"controls,omitempty"`
	End       map[string]float64      `json:"end,omitempty"`
}

type jsonPlantTransfer struct {
	From   string       `json:"from"`
	To     string       `json:"to"`
	Volume float64      `json:"volume"`
	Flow   [][2]float64 `json:"flow,omitempty"`
}

type jsonStructure struct {
	Options   []string  `json:"options"`
	Status    ir.Status `json:"status"`
	Objective *float64  `json:"objective,omitempty"`
	Batches   *int      `json:"batches,omitempty"`
	Message   string    `json:"message,omitempty"`
}

func plantJSON(study *ir.Study, recipe *ir.Recipe) *jsonPlant {
	if recipe == nil {
		return nil
	}
	out := &jsonPlant{Stages: []jsonStage{}, Transfers: []jsonPlantTransfer{}}
	for _, run := range recipe.Stages {
		e := study.Plant.Equipment[run.Equipment]
		stage := jsonStage{e.Name, e.Stages[run.Stage].Name, run.Start, run.Duration, map[string][][2]float64{}, map[string]float64{}}
		for i, variable := range run.Variables {
			if name, last := study.Variables[variable].Name, run.Samples[len(run.Samples)-1][i]; run.Controls[i] != nil {
				stage.Controls[name] = stepsJSON(run.Controls[i])
			} else if variable != study.Plant.Inflow && variable != study.Plant.Outflow && finite(last) {
				stage.End[name] = last
			}
		}
		out.Stages = append(out.Stages, stage)
	}
	for _, transfer := range recipe.Transfers {
		out.Transfers = append(out.Transfers, jsonPlantTransfer{transfer.From.Name, transfer.To.Name, transfer.Volume, stepsJSON(transfer.Flow)})
	}
	for _, structure := range recipe.Structures {
		entry := jsonStructure{Options: optionNames(study, structure), Status: ir.Failed, Message: structure.Message}
		if structure.Found {
			if entry.Status, entry.Batches = ir.Found, &structure.Batches; study.Objective != nil {
				entry.Objective = &structure.Objective
			}
		}
		out.Structures = append(out.Structures, entry)
	}
	return out
}
