package study

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"path/filepath"
	"slices"

	"example.com/kgr/internal/guard"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/methods"
)

//go:embed report.html
var reportPage string

// Write saves the study in dir: cases.csv, means.csv and tests.csv, tables.tex,
// the table to submit as paper-table.tex, a comparison-N.png and .pdf for each
// picture, paper.tex, which sets those, and the self-contained report.html.
// It replaces only what a study of any of the same scans wrote there, and writes nothing if anything else is in the way.
func (s *Study) Write(dir string) error {
	files := map[string][]byte{
		"cases.csv": []byte(s.list().CSV()), "means.csv": []byte(s.Means().CSV()), "tests.csv": []byte(s.Tests().CSV()),
		"tables.tex": []byte(s.byMask().LaTeX() + "\n" + s.Tests().LaTeX() + "\n" + s.Grid().LaTeX()),
	}
	files["paper-table.tex"], files["paper.tex"] = []byte(s.paperTables()), []byte(s.paperDocument())
	figures := []*figure.Figure{s.Figure()}
	for _, p := range s.Pictures {
		figures = append(figures, p.Figure())
	}
	var images []template.URL
	for i, f := range figures {
		png, err := f.PNG()
		if err != nil {
			return err
		}
		if images = append(images, template.URL("data:image/png;base64,"+base64.StdEncoding.EncodeToString(png))); i > 0 {
			files[fmt.Sprintf("comparison-%d.png", i)] = png
			var pdf bytes.Buffer
			if err := f.Titled("").Sized(textWidth).Encode(&pdf, "pdf"); err != nil {
				return err
			}
			files[fmt.Sprintf("comparison-%d.pdf", i)] = pdf.Bytes()
		}
	}
	summaries := Table{Header: []string{"method", "what it is"}}
	for _, name := range s.Methods {
		if summary := s.Outside[name]; summary != "" {
			summaries.Rows = append(summaries.Rows, []string{name, summary})
		} else if m, err := methods.Lookup(name); err == nil {
			summaries.Rows = append(summaries.Rows, []string{name, m.Summary})
		}
	}
	page, err := template.New("").Funcs(template.FuncMap{"table": func(t Table) template.HTML { return template.HTML(t.HTML()) }}).Parse(reportPage)
	if err != nil {
		return err
	}
	var report bytes.Buffer
	err = page.Execute(&report, map[string]any{
		"Study": s, "ByMask": s.byMask(), "Methods": summaries, "Bars": images[0], "Pictures": images[1:],
		"Convention": version.Scores,
	})
	if err != nil {
		return err
	}
	files["report.html"] = report.Bytes()
	return folderFor(s.Sources, dir).Write(files)
}

// CheckFolder reports, before the work, a file in dir that Study.Write would refuse
// to replace, or that is one of some inputs.
func (p Plan) CheckFolder(dir string, inputs ...string) error {
	var outputs []string
	for _, name := range reportFiles() {
		outputs = append(outputs, filepath.Join(dir, name))
	}
	return cmp.Or(guard.CheckNamed(inputs, outputs), folderFor(p.sources(), dir).Allows(reportFiles()...))
}

// reportFiles lists what Study.Write saves, with the first of its pictures.
func reportFiles() []string {
	return []string{
		"cases.csv", "means.csv", "tests.csv", "tables.tex", "paper-table.tex", "paper.tex", "report.html",
		"comparison-1.png", "comparison-1.pdf",
	}
}

func (p *Plan) sources() (all []string) {
	for _, scan := range p.Scans {
		all = append(all, cmp.Or(scan.path, "in memory: "+scan.Scan))
	}
	return slices.Compact(all)
}

func folderFor(sources []string, dir string) guard.Folder {
	if sources = slices.Clone(sources); sources == nil {
		sources = []string{"in memory"}
	}
	for i, source := range sources {
		if filepath.IsAbs(source) {
			sources[i] = guard.Place(source, dir)
		}
	}
	return guard.Folder{Dir: dir, Rule: guard.Rule{Sources: sources}}
}
