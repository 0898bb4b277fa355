package study

import (
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/figure"
)

// Verdict is one primitive's result in one method. A positive Gain means that it is better than Against.
type Verdict struct {
	Method, Primitive string
	Test
}

// Answer reads the 95% interval aloud.
func (v Verdict) Answer() string {
	switch {
	case math.IsNaN(v.Gain):
		return "some cases failed"
	case v.Scans < 2:
		return "needs a second scan"
	case v.Low > 0:
		return "better"
	case v.High < 0:
		return "worse"
	}
	return "no clear difference"
}

// Verdicts has one for each method and each primitive but Against, in the order in which they were given.
func (c *Contest) Verdicts() []Verdict {
	return c.verdicts(func(s *Study) []string { return s.Methods })
}

func (c *Contest) verdicts(order func(*Study) []string) (all []Verdict) {
	for _, round := range c.Rounds {
		turned := *round.Study
		for _, name := range order(round.Study) {
			if turned.Against = name; name != c.Against {
				all = append(all, Verdict{round.Method, name, turned.Test(c.Against)})
			}
		}
	}
	return all
}

// Table has a row for each verdict. Each method's best primitive comes first.
func (c *Contest) Table() Table {
	t := Table{
		Caption: fmt.Sprintf("PSNR with each primitive minus that with %q (dB): two-sided t-tests, paired by scan", c.Against),
		Header:  []string{"method", "primitive", "scans", "mean", "95% from", "95% to", "p", "worst case", "answer"},
	}
	for _, v := range c.verdicts((*Study).ranked) {
		t.Rows = append(t.Rows, []string{
			v.Method, v.Primitive, fmt.Sprint(v.Scans), number("%+.2f", v.Gain), number("%+.2f", v.Low), number("%+.2f", v.High),
			number("%.2g", v.P), number("%+.2f", v.Worst), v.Answer(),
		})
	}
	return t
}

// Figures draws the atoms and then, for each method, where the error changed on the first scan with the first mask.
func (c *Contest) Figures() (all []*figure.Figure) {
	if len(c.Windows) > 0 {
		all = append(all, figure.Windows(c.Windows...).Titled("The atoms, as windows of kgr-joint"))
	}
	for _, round := range c.Rounds {
		if p := round.Study.Pictures[0]; len(p.Methods) > 1 && slices.Contains(p.Methods, c.Against) {
			all = append(all, p.Change(c.Against).Titled(round.Method+" on "+p.Title+": red is worse, blue is better"))
		}
	}
	return all
}

// Change draws where each method's error differs from that of one of them.
func (p Picture) Change(against string) *figure.Figure {
	before := figure.Entry{Name: against}
	var others []figure.Entry
	for i, name := range p.Methods {
		if name == against {
			before.Image = p.Images[i]
		} else {
			others = append(others, figure.Entry{Name: name, Image: p.Images[i]})
		}
	}
	return figure.ErrorChange(p.Reference, before, others...).Titled(p.Title)
}
