package cells

import (
	"fmt"
	"go/scanner"
	"go/token"
	"strings"
)

// SyntaxAdvice says what to do about a cell that the parser could not read, given its complaint.
func SyntaxAdvice(lines []string, complaint string) string {
	if advice := unmatchedBracket(strings.Join(lines, "\n")); advice != "" {
		return advice
	}
	if strings.Contains(complaint, "expected declaration") {
		return "A cell's statements go after a line that holds only %%. Above it stand var, const, type and func."
	}
	return "Go could not read this cell; the message above gives the place."
}

var closers = map[token.Token]token.Token{
	token.LPAREN: token.RPAREN, token.LBRACK: token.RBRACK, token.LBRACE: token.RBRACE,
}

func unmatchedBracket(source string) string {
	type bracket struct {
		kind token.Token
		line int
	}
	var open []bracket
	var words scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(source))
	words.Init(file, []byte(source), nil, 0)
	for {
		at, word, _ := words.Scan()
		ends := word == token.RPAREN || word == token.RBRACK || word == token.RBRACE || word == token.EOF
		_, opens := closers[word]
		switch last := len(open) - 1; {
		case words.ErrorCount > 0: // an open quotation mark hides the brackets behind it
			return ""
		case opens:
			open = append(open, bracket{word, file.Line(at)})
		case !ends:
		case last >= 0 && closers[open[last].kind] == word:
			open = open[:last]
		case last >= 0:
			b := open[last]
			return fmt.Sprintf("The %v on line %d has no %v.", b.kind, b.line, closers[b.kind])
		case word == token.EOF:
			return ""
		default:
			return fmt.Sprintf("The %v on line %d closes nothing.", word, file.Line(at))
		}
	}
}
