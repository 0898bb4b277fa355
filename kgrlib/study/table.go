package study

import (
	"encoding/csv"
	"fmt"
	"html"
	"regexp"
	"strconv"
	"strings"
	"text/tabwriter"

	"golang.org/x/text/unicode/norm"
)

// Table is rows of plain text. Each of its formats keeps that text as text.
type Table struct {
	Caption string
	Header  []string
	Rows    [][]string
	// Bold marks cells, by row and column, that HTML and LaTeX stress.
	Bold map[[2]int]bool
}

func (t Table) all() [][]string { return append([][]string{t.Header}, t.Rows...) }

var oneLine = strings.NewReplacer("\n", " ", "\r", " ", "\t", " ", "\x1b", " ")

// String aligns the columns, for a terminal.
func (t Table) String() string {
	var b strings.Builder
	if t.Caption != "" {
		b.WriteString(t.Caption + "\n")
	}
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range t.all() {
		_, _ = w.Write([]byte(join(row, oneLine.Replace, "\t") + "\n")) // a strings.Builder cannot fail
	}
	_ = w.Flush()
	return b.String()
}

func join(row []string, escape func(string) string, separator string) string {
	cells := make([]string, len(row))
	for i, cell := range row {
		cells[i] = escape(cell)
	}
	return strings.Join(cells, separator)
}

// cells escapes those of a row, and wraps the bold ones.
func (t Table) cells(row int, escape func(string) string, before, after string) []string {
	cells := make([]string, len(t.Rows[row]))
	for column, cell := range t.Rows[row] {
		if cells[column] = escape(cell); t.Bold[[2]int{row, column}] {
			cells[column] = before + cells[column] + after
		}
	}
	return cells
}

// HTML returns a table element.
func (t Table) HTML() string {
	s := "<table>"
	if t.Caption != "" {
		s += `<caption style="caption-side:top;text-align:left">` + html.EscapeString(t.Caption) + "</caption>"
	}
	s += "<thead><tr><th>" + join(t.Header, html.EscapeString, "</th><th>") + "</th></tr></thead><tbody>\n"
	for i := range t.Rows {
		s += "<tr><td>" + strings.Join(t.cells(i, html.EscapeString, "<strong>", "</strong>"), "</td><td>") + "</td></tr>\n"
	}
	return s + "</tbody></table>"
}

// CSV puts an apostrophe before any cell that a spreadsheet would run as a formula.
func (t Table) CSV() string {
	var b strings.Builder
	w := csv.NewWriter(&b)
	for _, row := range t.all() {
		cells := make([]string, len(row))
		for i, cell := range row {
			_, notNumber := strconv.ParseFloat(cell, 64)
			if start := strings.TrimLeft(cell, " "); notNumber != nil && strings.IndexAny(start, "=+-@\t\r") == 0 {
				cell = "'" + cell
			}
			cells[i] = cell
		}
		_ = w.Write(cells) // a strings.Builder cannot fail
	}
	w.Flush()
	return b.String()
}

var latex = strings.NewReplacer(
	`\`, `\textbackslash{}`, `{`, `\{`, `}`, `\}`, `$`, `\$`, `&`, `\&`, `#`, `\#`, `%`, `\%`, `_`, `\_`, `^`, `\textasciicircum{}`,
	`~`, `\textasciitilde{}`, `<`, `\textless{}`, `>`, `\textgreater{}`, `|`, `\textbar{}`, `[`, `{[}`, `]`, `{]}`, `*`, `{*}`,
	`--`, `-{}-`, `×`, `$\times$`, `±`, `$\pm$`, `†`, `$^\dagger$`, `‡`, `$^\ddagger$`, `−`, `$-$`, "\n", " ", "\r", " ")

// beyondLaTeX matches what pdfLaTeX has no glyph for, without packages.
var beyondLaTeX = regexp.MustCompile(`[^ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]`)

func escapeLaTeX(text string) string {
	return beyondLaTeX.ReplaceAllStringFunc(latex.Replace(norm.NFC.String(text)), func(s string) string { return fmt.Sprintf("(%U)", []rune(s)[0]) })
}

func (t Table) tabular() string {
	s := "\\begin{tabular}{l" + strings.Repeat("r", max(0, len(t.Header)-1)) + "}\n\\hline\n"
	s += join(t.Header, escapeLaTeX, " & ") + " \\\\\n\\hline\n"
	for i := range t.Rows {
		s += strings.Join(t.cells(i, escapeLaTeX, `\textbf{`, "}"), " & ") + " \\\\\n"
	}
	return s + "\\hline\n\\end{tabular}\n"
}

func (t Table) float(body string) string {
	return "\\begin{table*}\n\\centering\n\\caption{" + escapeLaTeX(t.Caption) + "}\n" + body + "\\end{table*}\n"
}

// LaTeX returns a table environment that needs no package.
func (t Table) LaTeX() string { return t.float(t.tabular()) }
