package report

import "github.com/rxn-lang/rxn/ir"

type jsonOperation struct {
	Stages    []jsonVesselCycle `json:"stages"`
	Stable    bool              `json:"stable"`
	NeedsSeed bool              `json:"needs_seed"`
	Standard  *float64          `json:"standard,omitempty"`
}

type jsonVesselCycle struct {
	Vessels  int                     `json:"vessels"`
	Volume   float64                 `json:"volume"`
	Reaction float64                 `json:"reaction"`
	Transfer float64                 `json:"transfer"`
	Controls map[string][][2]float64 `json:"controls,omitempty"`
	Start    map[string]float64      `json:"start"`
	End      map[string]float64      `json:"end"`
}

func operationJSON(study *ir.Study, operation *ir.Operation) *jsonOperation {
	if operation == nil {
		return nil
	}
	out, contents := &jsonOperation{Stable: operation.Stable, NeedsSeed: operation.NeedsSeed, Standard: ifFinite(operation.Standard)}, study.Kinetics.Tau()
	for _, stage := range operation.Stages {
		out.Stages = append(out.Stages, jsonVesselCycle{
			Vessels: stage.Count, Volume: stage.Volume, Reaction: stage.Reaction, Transfer: stage.Transfer,
			Controls: reactorJSON(study, &ir.Reactor{Controls: stage.Controls}).Controls,
			Start:    streamJSON(study, stage.Course[0].Stream[:contents]),
			End:      streamJSON(study, stage.Course[len(stage.Course)-1].Stream[:contents]),
		})
	}
	return out
}
