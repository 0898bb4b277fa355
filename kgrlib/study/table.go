package study

import (
	"encoding/csv"
	"html"
	"strconv"
	"strings"
	"text/tabwriter"
)

// Table is rows of plain text. Each of its formats keeps that text as text.
type Table struct {
	Caption string
	Header  []string
	Rows    [][]string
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

// HTML returns a table element.
func (t Table) HTML() string {
	s := "<table>"
	if t.Caption != "" {
		s += `<caption style="caption-side:top;text-align:left">` + html.EscapeString(t.Caption) + "</caption>"
	}
	s += "<thead><tr><th>" + join(t.Header, html.EscapeString, "</th><th>") + "</th></tr></thead><tbody>\n"
	for _, row := range t.Rows {
		s += "<tr><td>" + join(row, html.EscapeString, "</td><td>") + "</td></tr>\n"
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
	`--`, `-{}-`, `×`, `$\times$`, "\n", " ", "\r", " ")

// LaTeX returns a table environment that needs no package.
func (t Table) LaTeX() string {
	s := "\\begin{table*}\n\\centering\n\\caption{" + latex.Replace(t.Caption) + "}\n\\begin{tabular}{l" + strings.Repeat("r", max(0, len(t.Header)-1)) + "}\n\\hline\n"
	s += join(t.Header, latex.Replace, " & ") + " \\\\\n\\hline\n"
	for _, row := range t.Rows {
		s += join(row, latex.Replace, " & ") + " \\\\\n"
	}
	return s + "\\hline\n\\end{tabular}\n\\end{table*}\n"
}
