package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// textWidth is that of a figure across two columns, in millimetres.
const textWidth = 180

// score is one column of the table to submit.
type score struct {
	name, format string
	of           func(Case) float64
	// better is 1 if more is, and −1 if less is.
	better float64
	tested bool
}

var paperScores = []score{
	{"PSNR (dB)", "%.2f", func(c Case) float64 { return c.PSNR }, 1, true},
	{"SSIM", "%.4f", func(c Case) float64 { return c.SSIM }, 1, true},
	{"NMSE", "%.4f", func(c Case) float64 { return c.NMSE }, -1, true},
	{"time (s)", "%.2f", func(c Case) float64 { return c.Seconds }, -1, false},
}

// byScan returns a method's mean score on each scan under a mask; NaN for a scan with a failed case.
func (s *Study) byScan(method, mask string, of func(Case) float64) (means []float64) {
	values := map[string][]float64{}
	for _, c := range s.Cases {
		if c.Method != method || c.Mask != mask {
			continue
		}
		if values[c.Scan] = append(values[c.Scan], of(c)); c.Failure != "" {
			values[c.Scan][0] = math.NaN()
		}
	}
	for _, scan := range slices.Sorted(maps.Keys(values)) {
		means = append(means, stat.Mean(values[scan], nil))
	}
	return means
}

// holm adjusts p values for their number (Holm, 1979). One that is NaN does not count.
func holm(p []float64) []float64 {
	var order []int
	for i, v := range p {
		if !math.IsNaN(v) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	adjusted, least := slices.Clone(p), 0.0
	for rank, i := range order {
		least = min(1, max(least, float64(len(order)-rank)*p[i]))
		adjusted[i] = least
	}
	return adjusted
}

func mark(p float64) string {
	const strong, weak = 0.01, 0.05
	switch {
	case p < strong:
		return "‡"
	case p < weak:
		return "†"
	}
	return ""
}

// column returns each method's cell for a score, and the rows whose mean is the best, as it is printed.
func (s *Study) column(mask string, sc score) (cells []string, best []int) {
	ours, p := s.byScan(s.Against, mask, sc.of), slices.Repeat([]float64{math.NaN()}, len(s.Methods))
	record := math.Inf(-1)
	for i, method := range s.Methods {
		values := s.byScan(method, mask, sc.of)
		mean := floats.Sum(values) / float64(len(values))
		if cells = append(cells, number(sc.format, mean)); len(values) > 1 && !math.IsNaN(mean) {
			cells[i] += fmt.Sprintf(" ± "+sc.format, stat.StdDev(values, nil))
		}
		printed, _ := strconv.ParseFloat(fmt.Sprintf(sc.format, mean), 64) // any float that is printed parses
		if sc.tested && sc.better*printed > record {
			best, record = nil, sc.better*printed
		}
		if sc.better*printed == record {
			best = append(best, i)
		}
		if sc.tested && method != s.Against && len(values) == len(ours) {
			floats.Sub(values, ours)
			p[i] = pairedTest(values).P
		}
	}
	for i, adjusted := range holm(p) {
		cells[i] += mark(adjusted)
	}
	return cells, best
}

// Paper has a table to submit for each mask: each score's mean ± SD over the scans, with the best in bold, and
// marks where a method differs from Against by a paired t-test, after Holm's correction for the methods in that column.
func (s *Study) Paper() (tables []Table) {
	for _, mask := range s.Masks {
		scans := len(s.byScan(s.Against, mask, paperScores[0].of))
		t := Table{Header: []string{"method"}, Bold: map[[2]int]bool{}, Caption: fmt.Sprintf("Mask %s, on one scan; the best in bold.", s.label(mask))}
		if scans > 1 {
			t.Caption = fmt.Sprintf("Mask %s: mean ± SD over %d scans, with the best in bold. † p < 0.05 and ‡ p < 0.01 against %s, "+
				"by two-sided paired t-tests with Holm's correction in each column.", s.label(mask), scans, s.Against)
		}
		for _, method := range s.Methods {
			t.Rows = append(t.Rows, []string{method})
		}
		for _, sc := range paperScores {
			cells, best := s.column(mask, sc)
			for i, cell := range cells {
				t.Rows[i] = append(t.Rows[i], cell)
			}
			for _, row := range best {
				t.Bold[[2]int{row, len(t.Header)}] = true
			}
			t.Header = append(t.Header, sc.name)
		}
		tables = append(tables, t)
	}
	return tables
}

func (s *Study) paperTables() (text string) {
	for _, t := range s.Paper() {
		text += t.LaTeX() + "\n"
	}
	return text
}

// paperDocument sets the tables and figures, and shows how a manuscript takes them in.
func (s *Study) paperDocument() string {
	text := "\\documentclass{article}\n\\usepackage{graphicx}\n\\usepackage[margin=15mm]{geometry}\n\\begin{document}\n\\input{paper-table}\n\\clearpage\n"
	for i, p := range s.Pictures {
		text += fmt.Sprintf("\\begin{figure*}\n\\centering\n\\includegraphics[width=\\textwidth,height=0.9\\textheight,keepaspectratio]{comparison-%d.pdf}\n\\caption{%s}\n\\end{figure*}\n",
			i+1, escapeLaTeX(p.Title))
	}
	return text + "\\end{document}\n"
}
