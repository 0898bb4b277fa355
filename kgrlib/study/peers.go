package study

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// AddPeers adds scores that other software computed for the study's own cases.
// The CSV file has the columns scan, mask, method, psnr, ssim and nmse, and may
// have slice; a study's cases.csv fits. Its methods get the prefix "peer:".
func (s *Study) AddPeers(path string) error {
	rows, err := readCSV(path)
	if err != nil {
		return err
	}
	columns := map[string]int{}
	for i, name := range rows[0] {
		columns[strings.ToLower(strings.TrimSpace(name))] = i
	}
	for _, name := range []string{"scan", "mask", "method", "psnr", "ssim", "nmse"} {
		if _, ok := columns[name]; !ok {
			return fmt.Errorf("%s: has no column %q; its first line must name scan, mask, method, psnr, ssim and nmse", path, name)
		}
	}
	var added []Case
	for _, row := range rows[1:] {
		cell := func(name string) string { return strings.TrimSpace(row[columns[name]]) }
		c := Case{Scan: cell("scan"), Mask: cell("mask"), Method: "peer:" + cell("method"), KSpaceError: math.NaN(), Seconds: math.NaN()}
		if _, ok := columns["slice"]; ok {
			c.Slice, _ = strconv.Atoi(cell("slice")) // an empty cell is the only slice
		}
		same := func(o Case) bool {
			// An accent may be a character of its own, as macOS writes it.
			return norm.NFC.String(o.Scan) == norm.NFC.String(c.Scan) && norm.NFC.String(o.Mask) == norm.NFC.String(c.Mask) && o.Slice == c.Slice
		}
		own := slices.IndexFunc(s.Cases, same)
		if own < 0 {
			continue
		}
		if slices.ContainsFunc(added, func(o Case) bool { return same(o) && o.Method == c.Method }) {
			return fmt.Errorf("%s: scores %q, %q by %q twice; keep one row", path, c.Scan, c.Mask, cell("method"))
		}
		c.Scan, c.Mask, c.Acceleration = s.Cases[own].Scan, s.Cases[own].Mask, s.Cases[own].Acceleration
		for i, score := range []*float64{&c.PSNR, &c.SSIM, &c.NMSE} {
			name := []string{"psnr", "ssim", "nmse"}[i]
			if *score, err = strconv.ParseFloat(cell(name), 64); err != nil || *score-*score != 0 {
				return fmt.Errorf("%s: the %s of %q, %q is %q; write a plain number with a decimal point", path, name, c.Scan, c.Mask, cell(name))
			}
		}
		added = append(added, c)
	}
	if added == nil {
		return fmt.Errorf("%s: scores none of this study's scans and masks; check their names", path)
	}
	s.merge(added)
	return nil
}

// merge adds peers' cases. A case that a peer lacks counts as failed, so that its mean is not over fewer cases.
func (s *Study) merge(added []Case) {
	own := slices.DeleteFunc(slices.Clone(s.Cases), func(c Case) bool { return c.Method != s.Against })
	for _, first := range added {
		if slices.Contains(s.Methods, first.Method) {
			continue
		}
		s.Methods = append(s.Methods, first.Method)
		for _, c := range own {
			found := Case{Scan: c.Scan, Slice: c.Slice, Mask: c.Mask, Method: first.Method, Failure: "the peer's file has no score"}
			for _, o := range added {
				if o.Method == first.Method && o.Scan == c.Scan && o.Mask == c.Mask && o.Slice == c.Slice {
					found = o
				}
			}
			s.Cases = append(s.Cases, found)
		}
	}
}

// readCSV takes any line ending, skips blank lines, and finds the separator in the first line.
func readCSV(path string) ([][]string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	lines := strings.FieldsFunc(strings.TrimPrefix(string(text), "\ufeff"), func(r rune) bool { return r == '\n' || r == '\r' })
	if lines = slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" }); len(lines) == 0 {
		return nil, fmt.Errorf("%s: is empty; give a table of scores", path)
	}
	r := csv.NewReader(strings.NewReader(strings.Join(lines, "\n")))
	if i := strings.IndexAny(lines[0], ",;\t"); i >= 0 {
		r.Comma = rune(lines[0][i])
	}
	r.TrimLeadingSpace = r.Comma != '\t'
	rows, err := r.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: is not a CSV table (%w); save it as UTF-8, with one header line", path, err)
	}
	return rows, nil
}
