package lang

import "github.com/rxn-lang/rxn/lang/diag"

const (
	// MaxFileSize is the most bytes that a model may have.
	MaxFileSize = 8 << 20
	// MaxTokens is the most names, numbers, symbols and comments that it may have.
	MaxTokens = 1_000_000

	maxStatements      = 100_000
	maxStatementTokens = 200_000
	maxWordBytes       = 1000
	maxNesting         = 200
	maxOperatorDepth   = 800
	maxErrors          = 100
)

// checkTokens applies the limits that need no tree, so that a refusal is quick.
func (p *parser) checkTokens() {
	if len(p.rest)+len(p.comments) > MaxTokens {
		p.report(diag.Errorf(diag.Limit, p.source.Span(0, 0),
			"the file has more than the limit of %d names, numbers, symbols and comments", MaxTokens))
	}
	for _, t := range p.rest {
		if (t.kind == nameToken || t.kind == numberToken) && t.end-t.start > maxWordBytes && !p.stopped {
			p.report(diag.Errorf(diag.Limit, p.span(t), "this name or number is longer than the limit of %d bytes", maxWordBytes))
		}
	}
}

func (p *parser) checkStatement(tokens []token) {
	if p.count++; p.count > maxStatements {
		p.report(diag.Errorf(diag.Limit, p.span(tokens[0]), "the file has more than the limit of %d statements", maxStatements))
	}
	if len(tokens) > maxStatementTokens {
		p.report(diag.Errorf(diag.Limit, p.span(tokens[0]), "this statement has more than the limit of %d names, numbers and symbols", maxStatementTokens))
	}
}
