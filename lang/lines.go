package lang

// continues reports whether a statement goes on after a newline that follows the token.
func continues(t token) bool {
	return t.kind == symbolToken && t.text != ")" && t.text != "}"
}

// markUnclosed flags the opening brackets that nothing closes, so that each spoils one statement
// and not the rest of the file. It returns the first bracket that nests too deeply, if there is one.
func markUnclosed(tokens []token) (tooDeep *token) {
	var open []*token
	for i := range tokens {
		switch t := &tokens[i]; {
		case t.is("("), t.is("{"):
			t.unclosed = true
			if open = append(open, t); len(open) > maxNesting {
				return t
			}
		case t.is(")") && len(open) > 0 && open[len(open)-1].is("("):
			open[len(open)-1].unclosed = false
			open = open[:len(open)-1]
		case t.is("}"):
			for len(open) > 0 && open[len(open)-1].is("(") {
				open = open[:len(open)-1]
			}
			if len(open) > 0 {
				open[len(open)-1].unclosed = false
				open = open[:len(open)-1]
			}
		}
	}
	return nil
}

// joinLines drops the newlines that end nothing: in parentheses, after an operator or a comma,
// and before an opening brace.
func joinLines(tokens []token) []token {
	joined := tokens[:0]
	var open []token
	for i, t := range tokens {
		switch {
		case (t.is("(") || t.is("{")) && !t.unclosed:
			open = append(open, t)
		case len(open) > 0 && (t.is(")") && open[len(open)-1].is("(") || t.is("}")):
			open = open[:len(open)-1]
		case t.kind == endToken && t.text == "\n":
			inParentheses := len(open) > 0 && open[len(open)-1].is("(")
			if inParentheses || len(joined) > 0 && continues(joined[len(joined)-1]) || i+1 < len(tokens) && tokens[i+1].is("{") {
				continue
			}
		}
		joined = append(joined, t)
	}
	return joined
}
