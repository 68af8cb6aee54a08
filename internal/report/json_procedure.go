package report

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
)

type jsonProcedure struct {
	Vessels   []jsonVesselStep   `json:"vessels"`
	Blend     map[string]float64 `json:"blend"`
	Product   map[string]float64 `json:"product"`
	Deviation float64            `json:"deviation"`
}

type jsonVesselStep struct {
	Name     string                  `json:"name"`
	Type     string                  `json:"type"`
	Start    float64                 `json:"start"`
	Duration float64                 `json:"duration"`
	Charge   map[string]float64      `json:"charge,omitempty"`
	Seed     float64                 `json:"seed,omitempty"`
	Dose     map[string]float64      `json:"dose,omitempty"`
	Feeding  []jsonFeedSpell         `json:"feeding,omitempty"`
	Controls map[string][][2]float64 `json:"controls,omitempty"`
	Volume   float64                 `json:"volume"`
	Yield    float64                 `json:"yield"`
	Initial  map[string]float64      `json:"initial"`
	Final    map[string]float64      `json:"final"`
	Warning  string                  `json:"warning,omitempty"`
}

type jsonFeedSpell struct {
	Time   [2]float64 `json:"time"`
	Flow   [2]float64 `json:"flow"`
	Volume [2]float64 `json:"volume"`
	Alpha  float64    `json:"alpha"`
}

func procedureJSON(result *ir.Result) *jsonProcedure {
	procedure, study := result.Procedure, result.Study
	if procedure == nil {
		return nil
	}
	volumes := func(draws []ir.Draw) map[string]float64 {
		bySource := map[string]float64{}
		for _, draw := range draws {
			bySource[sourceName(study, result.Network, draw.Source)] += draw.Volume
		}
		return bySource
	}
	out := &jsonProcedure{[]jsonVesselStep{}, volumes(procedure.Blend), streamJSON(study, procedure.Product), procedure.Deviation}
	for i, step := range procedure.Vessels {
		reactor := &result.Network.Reactors[i]
		vessel := jsonVesselStep{
			Name: reactor.Name, Type: StepKind(step), Start: step.Start, Duration: step.Duration,
			Charge: volumes(step.Charge), Seed: step.Seed, Dose: volumes(step.Dose), Controls: reactorJSON(study, reactor).Controls,
			Volume: step.Volume, Yield: step.Yield, Initial: streamJSON(study, step.Initial), Final: streamJSON(study, step.Final),
			Warning: instability(reactor),
		}
		for _, spell := range step.Feeding {
			end := spell.Volume * math.Exp(spell.Alpha*(spell.To-spell.From))
			vessel.Feeding = append(vessel.Feeding, jsonFeedSpell{
				[2]float64{spell.From, spell.To}, [2]float64{spell.Alpha * spell.Volume, spell.Alpha * end}, [2]float64{spell.Volume, end}, spell.Alpha,
			})
		}
		out.Vessels = append(out.Vessels, vessel)
	}
	return out
}
