package report

import (
	"encoding/json"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

// jsonFormat changes only if a key does, which is promised never to happen.
const jsonFormat = 1

type jsonDocument struct {
	Format  int         `json:"format"`
	Studies []jsonStudy `json:"studies"`
}

type jsonStudy struct {
	Name      string             `json:"name"`
	Kind      ir.StudyKind       `json:"kind"`
	Status    ir.Status          `json:"status"`
	Method    ir.Method          `json:"method,omitempty"`
	Message   string             `json:"message,omitempty"`
	Seconds   float64            `json:"seconds"`
	Objective *float64           `json:"objective,omitempty"`
	Bound     *float64           `json:"bound,omitempty"`
	Gap       *float64           `json:"gap,omitempty"`
	Values    map[string]float64 `json:"values,omitempty"`
	Units     map[string]string  `json:"units,omitempty"`
	Network   *jsonNetwork       `json:"network,omitempty"`
	Recipe    *jsonProcedure     `json:"recipe,omitempty"`
	Operation *jsonOperation     `json:"operation,omitempty"`
	Plant     *jsonPlant         `json:"plant,omitempty"`
	Axes      []string           `json:"axes,omitempty"`
	Dimension *int               `json:"dimension,omitempty"`
	Inner     *jsonPolytope      `json:"inner,omitempty"`
	Outer     *jsonPolytope      `json:"outer,omitempty"`
	History   []jsonRound        `json:"history,omitempty"`
	Solvers   []string           `json:"solvers,omitempty"`
	Size      *jsonSize          `json:"size,omitempty"`
	Conflict  []sourceLine       `json:"conflict,omitempty"`
}

type jsonSize struct {
	Variables   int `json:"variables"`
	Constraints int `json:"constraints"`
	Integers    int `json:"integers"`
}

type jsonNetwork struct {
	Reactors []jsonReactor      `json:"reactors"`
	Outlet   map[string]float64 `json:"outlet,omitempty"`
	Tanks    []jsonTank         `json:"tanks,omitempty"`
}

type jsonReactor struct {
	Name        string                  `json:"name"`
	Type        ir.ReactorType          `json:"type"`
	Inlet       map[string]float64      `json:"inlet,omitempty"`
	Side        map[string]float64      `json:"side,omitempty"`
	Tau         *float64                `json:"tau,omitempty"`
	Start       *float64                `json:"start,omitempty"`
	Volume      float64                 `json:"volume,omitempty"`
	Controls    map[string][][2]float64 `json:"controls,omitempty"`
	Alpha       [][2]float64            `json:"alpha,omitempty"`
	Outlet      map[string]float64      `json:"outlet"`
	Stable      *bool                   `json:"stable,omitempty"`
	OtherStates []map[string]float64    `json:"other_states,omitzero"`
}

type jsonPolytope struct {
	Volume   *float64    `json:"volume,omitempty"`
	Vertices [][]float64 `json:"vertices,omitempty"`
	Proven   *bool       `json:"proven,omitempty"`
}

// WriteJSON writes results in SI base units and at full precision.
func WriteJSON(w io.Writer, results []*ir.Result) error {
	document := jsonDocument{Format: jsonFormat, Studies: make([]jsonStudy, len(results))}
	for i, result := range results {
		document.Studies[i] = studyJSON(result)
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

func studyJSON(result *ir.Result) jsonStudy {
	study := result.Study
	out := jsonStudy{
		Name: study.Name, Kind: study.Kind, Status: result.Status, Method: result.Method,
		Message: result.Message, Seconds: result.Seconds,
		Objective: ifFinite(result.Objective), Bound: ifFinite(result.Bound), Gap: ifFinite(result.Gap),
		Solvers: result.Solvers, Size: (*jsonSize)(result.Size), Conflict: conflict(result),
	}
	out.Values, out.Units = valuesJSON(result)
	out.History = historyJSON(result)
	out.Recipe = procedureJSON(result)
	out.Operation = operationJSON(study, result.Operation)
	out.Plant = plantJSON(study, result.Recipe)
	if result.Network != nil {
		out.Network = networkJSON(study, result.Network)
	}
	if region := result.Region; region != nil && study.Kind == ir.RegionStudy {
		for _, axis := range region.Axes {
			variable := study.Variables[axis]
			out.Axes = append(out.Axes, variable.Name)
			addUnit(out.Units, variable.Name, variable.Unit)
		}
		out.Dimension = &region.Dimension
		out.Inner, out.Outer = polytopeJSON(region.Inner), polytopeJSON(region.Outer)
		out.Outer.Proven = &region.Proven
	}
	return out
}

func valuesJSON(result *ir.Result) (values map[string]float64, units map[string]string) {
	values, units = map[string]float64{}, map[string]string{}
	unitOf := valueUnits(result.Study)
	for name, value := range result.Values {
		if !finite(value) {
			continue
		}
		key := name
		if short, isFigure := strings.CutPrefix(name, figurePrefix); isFigure && !declares(result.Study, short) {
			key = short
		}
		values[key] = value
		addUnit(units, key, unitOf[name])
	}
	return values, units
}

func declares(study *ir.Study, name string) bool {
	return slices.ContainsFunc(study.Variables, func(variable ir.Variable) bool { return variable.Name == name }) ||
		slices.ContainsFunc(study.Lets, func(let ir.Let) bool { return let.Name == name })
}

func addUnit(units map[string]string, name string, unit ir.Unit) {
	if unit.SI != "" {
		units[name] = unit.SI
	}
}

func networkJSON(study *ir.Study, network *ir.Network) *jsonNetwork {
	mixture := func(mixture ir.Mixture) map[string]float64 {
		shares := map[string]float64{}
		for _, share := range mixture {
			shares[sourceName(study, network, share.Source)] += share.Fraction
		}
		return shares
	}
	out := &jsonNetwork{Reactors: make([]jsonReactor, len(network.Reactors)), Outlet: mixture(network.Outlet), Tanks: tanksJSON(network)}
	for i := range network.Reactors {
		reactor := &network.Reactors[i]
		out.Reactors[i] = reactorJSON(study, reactor)
		out.Reactors[i].Inlet, out.Reactors[i].Side = mixture(reactor.Inlet), mixture(reactor.Side)
	}
	return out
}

func reactorJSON(study *ir.Study, reactor *ir.Reactor) jsonReactor {
	out := jsonReactor{
		Name: reactor.Name, Type: reactor.Type, Tau: ifFinite(&reactor.Tau), Controls: map[string][][2]float64{},
		Alpha: stepsJSON(reactor.Alpha), Outlet: streamJSON(study, reactor.Outlet),
	}
	if reactor.Type == ir.Batch {
		out.Start, out.Volume = &reactor.Start, reactor.Volume
	}
	for i, profile := range reactor.Controls {
		if len(profile) > 0 {
			out.Controls[study.Variables[study.Kinetics.Width()+i].Name] = stepsJSON(profile)
		}
	}
	if steady := reactor.Steady; steady != nil {
		out.Stable = &steady.Stable
		if steady.Exhaustive {
			out.OtherStates = []map[string]float64{} // An empty list is a claim, so it needs the full search.
		}
		for _, other := range steady.Others {
			out.OtherStates = append(out.OtherStates, streamJSON(study, other))
		}
	}
	return out
}

func streamJSON(study *ir.Study, stream []float64) map[string]float64 {
	contents := make(map[string]float64, len(stream))
	for i, value := range stream {
		if finite(value) {
			contents[study.Variables[i].Name] = value
		}
	}
	return contents
}

func stepsJSON(profile ir.Profile) [][2]float64 {
	steps := make([][2]float64, len(profile))
	for i, step := range profile {
		steps[i] = [2]float64{step.Time, step.Value}
	}
	return steps
}

func polytopeJSON(polytope ir.Polytope) *jsonPolytope {
	return &jsonPolytope{Volume: ifFinite(&polytope.Volume), Vertices: polytope.Vertices}
}

func finite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }

func ifFinite(value *float64) *float64 {
	if value == nil || !finite(*value) {
		return nil
	}
	return value
}
