package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/figure"
)

func number(format string, v float64) string {
	if math.IsNaN(v) {
		return "n/a"
	}
	return fmt.Sprintf(format, v)
}

// cell formats a mean, or says how many cases failed.
func (s Summary) cell(format string, v float64) string {
	if s.Failed > 0 {
		return fmt.Sprintf("%d of %d failed", s.Failed, s.Cases)
	}
	return number(format, v)
}

// ranked returns the methods by their mean PSNR, with the best first and any that failed last.
func (s *Study) ranked() []string {
	psnr := map[string]float64{}
	for _, method := range s.Methods {
		all := s.Summary(method, "")
		if psnr[method] = all.PSNR; all.Failed > 0 {
			psnr[method] = math.NaN()
		}
	}
	better := func(a, b string) int { return cmp.Compare(psnr[b], psnr[a]) }
	return slices.SortedStableFunc(slices.Values(s.Methods), better)
}

// Means has a row for each method, with the best first: PSNR by mask, and every score over all masks.
func (s *Study) Means() Table {
	t := Table{Caption: "Mean PSNR (dB) by mask, and means over all cases", Header: []string{"method"}}
	if len(s.Masks) > 1 {
		t.Header = append(t.Header, s.labels()...)
	} else {
		t.Caption = "Means with the mask " + s.label(s.Masks[0])
	}
	t.Header = append(t.Header, "PSNR", "SSIM", "NMSE", "k-space error", "seconds")
	fields := slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Geometry > 0 })
	if fields {
		t.Header = append(t.Header, "geometry", "amplitudes")
	}
	for _, method := range s.ranked() {
		row, all := []string{method}, s.Summary(method, "")
		for _, mask := range s.Masks {
			if m := s.Summary(method, mask); len(s.Masks) > 1 {
				row = append(row, m.cell("%.2f", m.PSNR))
			}
		}
		row = append(row, all.cell("%.2f", all.PSNR), number("%.4f", all.SSIM), number("%.5f", all.NMSE), number("%.3f", all.KSpaceError), number("%.1f", all.Seconds))
		if fields && all.Geometry == 0 {
			row = append(row, "", "")
		} else if fields {
			row = append(row, number("%.0f", all.Geometry), number("%.0f", all.Amplitudes))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// Tests has a row for each method but Against.
func (s *Study) Tests() Table {
	t := Table{
		Caption: fmt.Sprintf("PSNR of %s minus that of each method (dB): two-sided t-tests, paired by scan", s.Against),
		Header:  []string{"method", "scans", "mean", "95% from", "95% to", "p", "median case", "worst case"},
	}
	for _, method := range s.Methods {
		if r := s.Test(method); method != s.Against {
			t.Rows = append(t.Rows, []string{
				method, fmt.Sprint(r.Scans), number("%+.2f", r.Gain), number("%+.2f", r.Low), number("%+.2f", r.High),
				number("%.2g", r.P), number("%+.2f", r.Median), number("%+.2f", r.Worst),
			})
		}
	}
	return t
}

// Grid has a row for each slice and mask, and each method's PSNR.
func (s *Study) Grid() Table {
	t := Table{Caption: "PSNR (dB) of each case", Header: append([]string{"scan", "slice", "mask"}, s.Methods...)}
	rows := map[[3]string]int{}
	for _, c := range s.Cases {
		key := [3]string{c.Scan, fmt.Sprint(c.Slice), c.Mask}
		if _, ok := rows[key]; !ok {
			row := []string{c.Scan, fmt.Sprint(c.Slice), maskLabel(c.Mask, c.Acceleration)}
			rows[key], t.Rows = len(t.Rows), append(t.Rows, append(row, make([]string, len(s.Methods))...))
		}
		cell := fmt.Sprintf("%.2f", c.PSNR)
		if c.Failure != "" {
			cell = "failed"
		}
		t.Rows[rows[key]][3+slices.Index(s.Methods, c.Method)] = cell
	}
	return t
}

// byMask is the paper's table: three scores for each mask.
func (s *Study) byMask() Table {
	t := Table{Caption: "Mean PSNR (dB) / SSIM / NMSE by mask", Header: append([]string{"method"}, s.labels()...)}
	for _, method := range s.Methods {
		row := []string{method}
		for _, mask := range s.Masks {
			m := s.Summary(method, mask)
			row = append(row, m.cell("%.2f"+fmt.Sprintf(" / %.4f / %.4f", m.SSIM, m.NMSE), m.PSNR))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (s *Study) list() Table {
	t := Table{Header: []string{"scan", "slice", "mask", "accel", "method", "psnr", "ssim", "nmse", "kspace_error", "seconds", "geometry", "amplitudes", "engine", "failure"}}
	for _, c := range s.Cases {
		row := []string{c.Scan, fmt.Sprint(c.Slice), c.Mask, fmt.Sprintf("%.2f", c.Acceleration), c.Method}
		for _, v := range []float64{c.PSNR, c.SSIM, c.NMSE, c.kspaceError(), c.Seconds, float64(c.Geometry), float64(c.Amplitudes)} {
			if row = append(row, fmt.Sprintf("%.6g", v)); c.Failure != "" || math.IsNaN(v) {
				row[len(row)-1] = ""
			}
		}
		t.Rows = append(t.Rows, append(row, c.Engine, c.Failure))
	}
	return t
}

// Failures lists the failed cases and their causes.
func (s *Study) Failures() Table {
	t := Table{Caption: "Failed cases", Header: []string{"scan", "slice", "mask", "method", "cause"}}
	for _, c := range s.Cases {
		if c.Failure != "" {
			t.Rows = append(t.Rows, []string{c.Scan, fmt.Sprint(c.Slice), c.Mask, c.Method, c.Failure})
		}
	}
	return t
}

// Figure draws each method's mean PSNR, from that of Against.
func (s *Study) Figure() *figure.Figure {
	var bars []figure.Bar
	for _, method := range s.Methods {
		m := s.Summary(method, "")
		gain := m.PSNR - s.Summary(s.Against, "").PSNR
		bars = append(bars, figure.Bar{Name: method, Value: gain, Note: m.cell("%.2f dB", m.PSNR), Alert: gain < 0})
	}
	return figure.Bars(figure.Axes{Title: "Mean PSNR", X: "dB above " + s.Against}, 0, bars...)
}

// Figure is the paper's comparison.
func (p Picture) Figure() *figure.Figure {
	entries := make([]figure.Entry, len(p.Images))
	for i := range entries {
		entries[i] = figure.Entry{Name: p.Methods[i], Image: p.Images[i]}
	}
	return figure.ComparisonAt(p.Zoom, p.Reference, entries...).Titled(p.Title)
}
