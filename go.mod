module github.com/rxn-lang/rxn

go 1.26.0

require gonum.org/v1/gonum v0.17.0

require (
	github.com/alecthomas/participle/v2 v2.1.4
	golang.org/x/text v0.45.0
)
