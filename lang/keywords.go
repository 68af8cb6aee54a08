package lang

type blockRule uint8

const (
	noBlock blockRule = iota
	optionalBlock
	requiredBlock
	// outerBlock is required, and stands in no other, so it ends one whose brace is missing.
	outerBlock
)

// A syntax says how the statements of one keyword are written.
type syntax struct {
	parse   func(*parser, []token) Form
	block   blockRule
	example string
}

// keywords has an entry for every statement.
var keywords = map[string]syntax{
	"species":  {parseForm[Names], noBlock, "species A, B"},
	"state":    {parseForm[Names], noBlock, "state H"},
	"param":    {parseForm[Definition], noBlock, "param k = 1 [1/s]"},
	"let":      {parseForm[Definition], noBlock, "let k = k0 * exp(-E / T)"},
	"func":     {parseForm[Function], noBlock, "func arrhenius(k0, E) = k0 * exp(-E / T)"},
	"reaction": {parseForm[Reaction], noBlock, "reaction 2 A -> B  rate k * A^2"},
	"rate":     {parseForm[Definition], noBlock, "rate A = -k * A"},
	"control":  {parseForm[Bounded], noBlock, "control T in 300 .. 400 [K]"},
	"feed":     {parseForm[Feed], noBlock, "feed { A = 1 [mol/L] }"},
	"include":  {parseForm[Path], noBlock, `include "kinetics.rxn"`},
	"display":  {parseForm[Units], noBlock, "display [min], [g/L]"},

	"region":     {parseForm[Study], outerBlock, "region picture { axes A, B }"},
	"network":    {parseForm[Study], outerBlock, "network best { maximize B }"},
	"design":     {parseForm[Study], outerBlock, "design cheapest { … }"},
	"production": {parseForm[Study], outerBlock, "production cycled { … }"},
	"plant":      {parseForm[Study], outerBlock, "plant campaign { … }"},

	"maximize":  {parseForm[Value], noBlock, "maximize B"},
	"minimize":  {parseForm[Value], noBlock, "minimize tau"},
	"require":   {parseForm[Value], noBlock, "require A <= 0.5 [mol/L]"},
	"always":    {parseForm[Value], noBlock, "always T <= 400 [K]"},
	"tolerance": {parseForm[Value], noBlock, "tolerance 0.1 [%]"},
	"expect":    {parseForm[Expect], noBlock, "expect objective == 0.07 [mol/L] within 1 [%]"},

	"axes":    {parseForm[Names], noBlock, "axes A, B"},
	"method":  {parseForm[Label], noBlock, "method region"},
	"grid":    {parseForm[Value], noBlock, "grid 200"},
	"modules": {parseForm[Value], noBlock, "modules 3"},
	"batch":   {parseForm[Batch], noBlock, "batch 3 steps of 2 [min]"},

	"var":      {parseForm[Bounded], noBlock, "var x in 0 .. 2 [s]"},
	"int":      {parseForm[Bounded], noBlock, "int n in 1 .. 9"},
	"bool":     {parseForm[Names], noBlock, "bool heated"},
	"choose":   {parseForm[Label], requiredBlock, "choose first { option tank; option tube }"},
	"option":   {parseForm[Label], optionalBlock, "option tank { … }"},
	"stream":   {parseForm[Definition], noBlock, "stream out = pfr(feed, 2 [s])"},
	"elements": {parseForm[Value], noBlock, "elements 8"},
	"points":   {parseForm[Value], noBlock, "points 3"},
	"roots":    {parseForm[Label], noBlock, "roots radau"},
	"controls": {parseForm[Label], noBlock, "controls constant"},

	"volume":   {parseForm[Value], noBlock, "volume 20 [L]"},
	"produce":  {parseForm[Label], noBlock, "produce B"},
	"transfer": {parseForm[Value], noBlock, "transfer 60 [s]"},
	"vessels":  {parseForm[Value], noBlock, "vessels 1 .. 4"},
	"data":     {parseForm[Path], noBlock, `data "run.csv"`},

	"vessel":   {parseForm[Label], outerBlock, "vessel U1 { … }"},
	"stage":    {parseForm[Label], optionalBlock, "stage load { fill 0 .. 7.7 [m^3/h] }"},
	"fill":     {parseForm[Value], noBlock, "fill 0 .. 7.7 [m^3/h]"},
	"drain":    {parseForm[Value], noBlock, "drain 0 .. 7.7 [m^3/h]"},
	"duration": {parseForm[Value], noBlock, "duration 0 .. 10 [h]"},
	"batches":  {parseForm[Value], noBlock, "batches 1 .. 100"},
	"route":    {parseForm[Route], noBlock, "route feed -> U1 -> product"},
	"sizes":    {parseForm[Values], noBlock, "sizes 1, 1.5, 2.5 [m^3]"},
	"charge":   {parseForm[Charge], noBlock, "charge 0.2 [m^3] of solvent"},
	"carry":    {parseForm[Value], noBlock, "carry { A = 3 * A }"},
	"kinetics": {parseForm[Label], noBlock, "kinetics own"},
	"initial":  {parseForm[Definition], noBlock, "initial wall = 20 [degC]"},
	"integral": {parseForm[Definition], noBlock, "integral heat = power"},

	"tank":      {parseForm[Label], outerBlock, "tank T1 { volume 2 [m^3] }"},
	"junction":  {parseForm[Names], noBlock, "junction header"},
	"separator": {parseForm[Label], outerBlock, "separator filter { … }"},
	"outlet":    {parseForm[Label], optionalBlock, "outlet cake { share 20 [%] }"},
	"share":     {parseForm[Value], noBlock, "share 20 [%]"},
	"recover":   {parseForm[Value], noBlock, "recover { P = 99 [%] }"},
}

// reserved are the words that are never names.
var reserved = map[string]bool{"and": true, "or": true, "not": true, "xor": true, "in": true, "within": true}
