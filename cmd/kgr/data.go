package main

import (
	"example.com/kgr/cmd/kgr/internal/catalogue"
	"example.com/kgr/kgrlib/study"
)

type dataCmd struct {
	List dataListCmd `cmd:"" help:"List the public scans."`
	Get  dataGetCmd  `cmd:"" help:"Download public scans from their origin."`
}

type dataListCmd struct{}

func (*dataListCmd) Run(a *app) error {
	t := study.Table{Header: []string{"name", "scan", "credit", "licence"}}
	for _, e := range catalogue.All() {
		t.Rows = append(t.Rows, []string{e.Name, e.Summary, e.Credit, e.Licence})
	}
	a.printf("%v", t)
	return nil
}

type dataGetCmd struct {
	Name []string `arg:"" help:"Names from kgr data list."`
	Dir  string   `default:"." placeholder:"DIR" help:"Where to put them; here by default."`
	From string   `placeholder:"URL" help:"A mirror to use instead of GitHub."`
}

func (c *dataGetCmd) Run(a *app) error {
	var entries []catalogue.Entry
	for _, name := range c.Name {
		e, err := catalogue.Lookup(name)
		if err != nil {
			return usageError{err}
		}
		entries = append(entries, e)
	}
	for _, e := range entries {
		path, err := e.Get(a.ctx, c.Dir, c.From)
		if err != nil {
			return err
		}
		a.printf("%s: %s\n  credit: %s\n  licence: %s\n", path, e.Summary, e.Credit, e.Licence)
		if e.Flags != "" {
			a.printf("  read it with: %s\n", e.Flags)
		}
	}
	return nil
}
